"""The answer that `DynamicCover` keeps on top of its runs, and the bounds that certify it."""
