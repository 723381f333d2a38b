import re


def both(text):
    """Two texts from one, in which «left¦right» marks what differs."""
    return [re.sub("«(.*?)¦(.*?)»", rf"\{side}", text, flags=re.DOTALL) for side in (1, 2)]
