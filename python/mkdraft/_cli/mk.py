"""`mkdraft mk`."""


def mk() -> None:
    raise NotImplementedError
