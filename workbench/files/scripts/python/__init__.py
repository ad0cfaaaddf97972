"""Python scripts: their syntax tree is followed, and nothing in it is run or imported."""
