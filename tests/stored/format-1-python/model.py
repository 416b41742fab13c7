from pathlib import Path


def total(load, span):
    return load + float(Path("factor.txt").read_text()) * span
