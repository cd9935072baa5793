"""Small helpers that every template has without loading them."""

from functools import cache
from typing import Any

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils import formats
from django.utils.html import format_html
from django.utils.safestring import SafeString

from timetabling.queries.effects import times_text

register = template.Library()


@register.simple_tag
@cache
def asset(path: str) -> str:
    return static(path)


@register.simple_tag(takes_context=True)
def nav_link(context: dict[str, Any], url_name: str, text: str, count: int = 0) -> SafeString:
    url, path = reverse(url_name), context["request"].path
    current = "page" if path == url or (url != "/" and path.startswith(url)) else "false"
    badge = format_html('<span class="tag warning">{}</span>', count) if count else ""
    return format_html('<a href="{}" aria-current="{}">{}{}</a>', url, current, text, badge)


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    if value is None:
        return "–"
    return formats.number_format(round(value, decimals), decimals, force_grouping=True)


@register.filter
def share_of(part: float, whole: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{formats.number_format(1000 * part // whole / 10, 1)}%" if whole else "–"


@register.filter
def per(total: float, count: float) -> float | None:
    return total / count if count else None


@register.filter
def webcal(address: str) -> str:
    """The scheme that opens a calendar application."""
    return "webcal:" + address.partition(":")[2]


register.simple_tag(times_text, name="times")
