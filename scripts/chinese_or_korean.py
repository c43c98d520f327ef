"""Prints the tables of fva_core/reading/formats/chinese_or_korean.py.

It needs `pip install wordfreq`, and the path of ko.dic from the package hunspell-ko.
"""

import math
import re
import sys
import unicodedata
from collections import Counter
from pathlib import Path

from wordfreq import get_frequency_dict

PAIRS = [bytes([lead, trail]) for lead in range(0xB0, 0xC9) for trail in range(0xA1, 0xFF)]
# This share of letters is taken to be in words that the lists lack, such as names.
UNLISTED = 0.01
EVEN, CLEARLY_CHINESE, LINE = 4, 4, 94


def shares(words: list[str], encoding: str) -> list[float]:
    """Of each of the PAIRS, among the letters of these words."""
    letters = re.findall("[\u4e00-\ud7a3]", "".join(words))
    counts = Counter(letter.encode(encoding, "ignore") for letter in letters)
    return [(1 - UNLISTED) * counts[one] / len(letters) + UNLISTED / len(PAIRS) for one in PAIRS]


if __name__ == "__main__":
    entries = unicodedata.normalize("NFC", Path(sys.argv[1]).read_text("utf-8"))
    korean = [*get_frequency_dict("ko"), *set(re.findall(r"(?m)^[가-힣]{2,}\b", entries))]
    both = zip(shares(list(get_frequency_dict("zh")), "gbk"), shares(korean, "cp949"), strict=True)
    digits = [min(max(EVEN + round(math.log(zh / ko)), 0), 9) for zh, ko in both]
    for start in range(0, len(digits), LINE):
        print(*digits[start : start + LINE], sep="")
    weights = {one.decode("cp949"): digit - EVEN for one, digit in zip(PAIRS, digits, strict=True)}
    odd = {
        word
        for word in korean
        if len(word) > 1 and sum(weights.get(one, 0) for one in set(word)) >= CLEARLY_CHINESE
    }
    print(*sorted(odd))
