"""The ways in which parts fail, one in each file, and the cycles and damage stages that go through them."""
