"""From a kernel's source to machine code in this process."""
