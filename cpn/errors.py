"""The error that this package raises when it cannot do what was asked of a net."""


class NetError(ValueError):
    def __init__(self, cause: str, fix: str = "", *, where: object = "") -> None:
        self.cause, self.fix = cause, fix
        super().__init__((f"{where}: " if str(where) else "") + f"error: {cause}" + (f"\n  fix: {fix}" if fix else ""))
