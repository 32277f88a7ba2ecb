"""A record's frames, kept between steps as arrays: writing a million rows as CSV takes longer than checking them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import GetPydanticSchema

from dfrflow.common.records import stored_by


def in_file(file: str) -> GetPydanticSchema:
    """Marks a frame of numbers and text that is kept in this file. Text is its different words, and a code for each."""

    def write(frame: pd.DataFrame, folder: Path) -> dict[str, bool]:
        is_text = {name: kind.kind == "O" for name, kind in frame.dtypes.items()}
        with (folder / file).open("wb") as stream:
            for name in is_text:
                values = frame[name].to_numpy()
                if is_text[name]:
                    are_names = len(set(values[:100])) == 100  # serial numbers gain nothing by it
                    values, words = (np.arange(len(values)), values) if are_names else pd.factorize(values)
                    values = values.astype(np.min_scalar_type(len(words)))
                    np.save(stream, np.frombuffer(json.dumps(words.tolist()).encode(), dtype=np.uint8))
                np.save(stream, values)
        return is_text

    def read(is_text: dict[str, bool], folder: Path) -> pd.DataFrame:
        columns = {}
        with (folder / file).open("rb") as stream:
            for name in is_text:
                values = np.load(stream)
                if is_text[name]:
                    values = np.array(json.loads(values.tobytes()), dtype=object)[np.load(stream)]
                columns[name] = pd.Series(values, dtype=values.dtype, copy=False)
        return pd.DataFrame(columns, copy=False)

    return stored_by(write, read)
