"""Write the simulated stand-in for the paper's lung patient, and its truth, beside this file."""

from pathlib import Path

from treeclone.model.lung import simulate_lung
from treeclone.readers.pair_table import write_counts


def write(folder: Path) -> None:
    lung = simulate_lung()
    write_counts(lung.data, folder / "simulated_lung_counts.tsv")
    for name, table in lung.tables().items():
        table.to_csv(
            folder / f"simulated_lung_true_{name}.tsv",
            sep="\t",
            index=table.index.name is not None,
            float_format="%.6f",
            lineterminator="\n",
        )


if __name__ == "__main__":
    write(Path(__file__).parent)
