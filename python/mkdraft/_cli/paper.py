"""`mkdraft paper`."""


def paper() -> None:
    raise NotImplementedError
