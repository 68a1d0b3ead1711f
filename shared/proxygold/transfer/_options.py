"""What a user chooses for a gold fit. A model keeps these, so that the fit can be repeated."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from proxygold._documents import Record

Method = Literal["joint", "blend", "recalibrated", "proxy", "gold", "average"]


class GoldOptions(Record):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    outcome: str | None = Field(None, description="The outcome column; by default the release's.")
    positive: str | None = Field(None, description="The label that means the event happened.")
    method: Method = "joint"
    alpha: Literal["cv", "theory"] | Annotated[float, Field(ge=0)] = Field(
        "cv", description="The penalty of the joint or gold method."
    )
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0
    scale: Literal["auto"] | Annotated[float, Field(gt=0, le=1e12)] = Field(
        1.0, description="Multiplies a gaussian proxy model whose outcome has another size."
    )
    rename: dict[str, str] = Field({}, description="Your column's name -> the release's.")
    labels: dict[str, dict[str, str]] = Field(
        {}, description="For each column, your label -> the release's."
    )
    absent: tuple[str, ...] = Field((), description="Columns of the release that you lack.")
    extra: tuple[str, ...] = Field((), description="Columns that only you have.")
    categorical: tuple[str, ...] = Field((), description="Extra columns whose numbers are codes.")
    id_column: str | None = Field(None, description="Keeps a patient's rows in one fold.")
