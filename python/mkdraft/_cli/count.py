"""`mkdraft count`."""


def count() -> None:
    raise NotImplementedError
