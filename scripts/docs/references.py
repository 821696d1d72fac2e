"""Print docs/references.md from the list that reports cite."""

from texinfer.report.references import REFERENCES

if __name__ == "__main__":
    print(
        "# References\n\nTo cite texinfer itself, use `CITATION.cff` and the version that `texinfer --version` prints."
    )
    print("A report's methods paragraph lists the works that its analysis rests on. `make docs` writes this page.\n")
    print("\n".join(f"- {entry}" for entry in sorted(REFERENCES.values())))
