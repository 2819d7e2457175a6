"""All the files of the example's plan."""

import tempfile
import time

import pypdf

import evaccore


def main():
    result = evaccore.plan(evaccore.load_example())
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        evaccore.export(result, folder)
        seconds = time.perf_counter() - began
        pages = len(pypdf.PdfReader(f"{folder}/plan.pdf").pages)
        print(f"{seconds:.0f} s, with a PDF of {pages} pages")
