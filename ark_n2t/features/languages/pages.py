"""Choosing a request's language, and translating for its page."""

from flask import Flask, Response, current_app, g, request

from ark_n2t.model.text import Text

from .translations import ENGLISH, Translations, load_languages


def init_app(app: Flask) -> None:
    app.extensions["languages"] = load_languages(app.extensions["ark_n2t"].settings)
    app.jinja_env.globals.update(_=translate, language_of=language_of)
    app.after_request(name_the_language)


def translate(text: str, **values: object) -> str:
    """Translate a template's own words, or a Text. Anything else is left as it is."""
    if isinstance(text, Text):
        values, text = text.values, text.template
    inner = {name: translate(value) for name, value in values.items() if isinstance(value, Text)}
    text = _translations().get(text, text)
    return text.format(**values | inner) if values else text


def language_of(text: str | None = None) -> str:
    """Return the language of the page, or that in which `text` will be shown."""
    is_translated = text is None or getattr(text, "template", text) in _translations()
    return _language() if is_translated else ENGLISH


def name_the_language(response: Response) -> Response:
    if "language" in g:
        response.headers["Content-Language"] = g.language
        response.vary.add("Accept-Language")
    return response


def _translations() -> Translations:
    translations: Translations = current_app.extensions["languages"][_language()]
    return translations


def _language() -> str:
    """Take the first that the browser asks for and we have, whatever its region; else LANGUAGE."""
    if "error_page" in g:  # one of the staff pages
        return ENGLISH
    if "language" not in g:
        ranked = sorted(request.accept_languages, key=lambda wish: -wish[1])
        wishes = [
            tag.lower().replace("_", "-").partition("-")[0] for tag, weight in ranked if weight
        ]
        wishes.append(current_app.extensions["ark_n2t"].settings.language)
        g.language = next(code for code in wishes if code in current_app.extensions["languages"])
    return str(g.language)
