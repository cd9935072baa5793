from urllib.parse import parse_qs, urlsplit


def confirmation(client, address, **fields):
    """Look at a job's consequences. Returns what pressing Confirm would then send, and where."""
    parts = urlsplit(address)
    values = parse_qs(parts.query) | fields
    shown = client.post(parts.path, values).context
    assert shown["outlook"], shown["form"].errors
    proof = {"token": shown["token"], "seen": shown["seen"], "shown": shown["outlook"].digest}
    return parts.path, values | proof | {"confirm": ""}


def confirm(client, address, **fields):
    response = client.post(*confirmation(client, address, **fields), follow=True)
    assert response.redirect_chain, response.context["form"].errors
    return response
