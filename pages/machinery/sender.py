"""The key to a sender's rows travels in a cookie, so it is in no link and no access log."""

import math
import re

from flask import Flask, Response, g, request

from services.settings import Settings
from services.uploads.cipher import SENDER_KEY, new_key

COOKIE = "rtscope-key"


def keep_key_in_browser(server: Flask, settings: Settings) -> None:
    """Has the `server` give and take the cookie, for the path and the time in `settings`."""

    @server.before_request
    def take_key() -> None:
        key = request.cookies.get(COOKIE, "")
        g.key_token = SENDER_KEY.set(key if re.fullmatch("[0-9a-f]{64}", key) else new_key())

    @server.after_request
    def give_key(response: Response) -> Response:
        if request.blueprint == "receiving" and response.status_code == 200:
            response.set_cookie(
                COOKIE,
                SENDER_KEY.get(),
                max_age=math.ceil(settings.hold_minutes * 60),
                path=settings.prefix,
                secure=request.headers.get("X-Forwarded-Proto", request.scheme) == "https",
                httponly=True,
                samesite="Strict",
            )
        return response

    @server.teardown_request
    def forget_key(_: BaseException | None) -> None:
        if token := g.pop("key_token", None):
            SENDER_KEY.reset(token)
