"""A lesson's room and its news. A search shows some fifty, and included templates were slower."""

from collections.abc import Iterator

from django import template
from django.utils import formats
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from timetabling.models import Lesson
from timetabling.queries.news import Dated, News

register = template.Library()


def _tag(kind: str, text: str) -> SafeString:
    return format_html('<span class="{}">{}</span>', f"tag {kind}".strip(), text)


@register.simple_tag
def lesson_room(lesson: Lesson) -> SafeString:
    if room := lesson.present_room:
        link = '<a href="{}">{}</a> <span class="muted">{}</span>'
        return format_html(link, room.get_absolute_url(), room, room.building)
    return (
        _tag("", _("Online")) if lesson.is_online_at_present else _tag("no-room", _("No room yet"))
    )


@register.simple_tag
def lesson_news(lesson: Lesson, news: News) -> SafeString:
    items = format_html_join("\n", '<li class="{}">{}</li>', _items(lesson, news))
    return format_html('<ul class="news hint">{}</ul>', items)


def _items(lesson: Lesson, news: News) -> Iterator[tuple[str, SafeString]]:
    if news.only:
        yield "", format_html("{} {}", _tag("moved", _("Only on")), news.only)
    for each in news.dates:
        yield "next" * each.is_next, _dated(each)
    if news.more:
        text = ngettext("%(count)s more date differs", "%(count)s more dates differ", news.more)
        link = lesson.get_absolute_url(), text % {"count": news.more}
        yield "", format_html('<a href="{}">{}</a>', *link)
    for day, when, place in news.coming:
        since = _("From %(day)s") % {"day": formats.date_format(day, "MONTH_DAY_FORMAT")}
        yield "coming", format_html("{} {} · {}", _tag("moved", since), when, place)


def _dated(each: Dated) -> SafeString:
    lead = format_html("<b>{}:</b> ", _("Now")) if each.is_now else ""
    remark = each.standing.remark
    return format_html(
        '{}<time datetime="{}">{}</time>{} {}',
        f"{_('Next')}: " if each.is_next else lead,
        each.start.isoformat(),
        each.when,
        f" · {each.room}" if each.room else "",
        remark and _tag(each.standing, remark),
    )
