"""`mkdraft convert`."""


def convert() -> None:
    raise NotImplementedError
