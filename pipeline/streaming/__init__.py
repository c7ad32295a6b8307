"""What the stages share that take part in the pass over the samples."""
