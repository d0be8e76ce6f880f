"""What a user can say about a file, where its content does not say it."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Each field is the command-line flag of the same name. None leaves it to the content."""

    format: str | None = None
    transpose: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    key_column: str | None = None
    weight_column: str | None = None
    items_column: str | None = None
    item_column: str | None = None
    item_separator: str | None = None
    feature_columns: tuple[str, ...] = ()
    drop_incomplete: bool = False
    standardise: bool = True

    @property
    def unweighted(self) -> bool:
        return self.weight_column == "none"

    @property
    def named_columns(self) -> list[str]:
        weight = None if self.unweighted else self.weight_column
        single = self.key_column, weight, self.items_column, self.item_column
        return [name for name in (*single, *self.feature_columns) if name is not None]
