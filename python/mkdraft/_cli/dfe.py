"""`mkdraft dfe`."""


def dfe() -> None:
    raise NotImplementedError
