"""Remedies that name the command line's option. A page leaves the option out, and shows a control."""

from cockpit.text import Message


def with_option(sentence: Message, option: str) -> Message:
    return Message("{sentence} ({option})", sentence=sentence, option=option)


def without_option(remedy: Message) -> Message:
    return remedy.values.get("sentence", remedy) if "option" in remedy.values else remedy
