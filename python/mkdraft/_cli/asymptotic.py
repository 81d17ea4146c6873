"""`mkdraft asymptotic`."""


def asymptotic() -> None:
    raise NotImplementedError
