"""The paper, one section a file, and the algorithms that it is measured against."""
