"""Telling Simplified Chinese and Korean from other scripts, and from each other, in a few words.

The two tables are made by scripts/chinese_or_korean.py, from the word lists of wordfreq 3.1 (Robyn
Speer) and hunspell-ko 0.7.92 (Changwoo Ryu).
"""

import re

# A digit for each syllable of the Korean code page, in its order. Less `_EVEN`, it is the logarithm
# of how much commoner those bytes are in Chinese words than in Korean ones.
_WEIGHTS = (
    "0425037031461752590365782723463569580003254267364563559897532429124663407698033224653220506326"
    "7593577986288777952968420053477423333727694706654841440307140145608442705554603722714656727677"
    "9872866575612735325767728699865367455623478886655477787933347265577576289548673675516022660642"
    "6278468342161634812673425407345367236895624842851248552664665584425487557601127454245867316488"
    "6545895831582647676855577657576132058487258668132293563600303145540379154304329739861086547743"
    "2175442566755488979713233968950989990712047792543554157995987253659801630813225063467687242133"
    "7566461976886672133856848356685996578646834867864296471753456507524553246464786685001347865658"
    "0744444824378100354466152446857901336563437550316522197662878676397795423556476779676767235439"
    "8331321521654140221441125633854101571353766625795712547275553094357487680375068144436675577875"
    "5669847685345030696742867765566665779568778141507634556632792304775252313545836566855222759146"
    "1563383564973422665056601602644346869666757692514074775419787737878466788378287616547553262245"
    "2959665927478888458546636767444355756935685347252755564974537524958657027172672658073163794622"
    "7666586669961279260845375152452573973955796587478344049482367768845967727568444558578002515855"
    "7673746957939664787484557163154130002524122641383364555449688647657565874358746866688649577947"
    "8875327698959899745547554585515324638202431683122456341463768531345655254466800024048303553973"
    "3324574904203662363634343549658013145963836747336562548759517568797114748502420582812160066462"
    "5457661554767302429975424108026266765416888040346400676240204619313806065584996598666966523023"
    "0450336448885265664880334936918361566855754446988677732147654402665864679778744434494031934110"
    "4343513344656642359668928575443746834667455655524968489555977626246986888873921235555600251466"
    "4132154675945677873201544832757964829487903246841666639856795811222454563526885894585761879963"
    "0137373544263335744245777676794247444584556678774759673654564255667567315854157487634546553468"
    "6587375738334941210483501006023642167745938903337246442345577458676343552306876065770441387245"
    "5379756527787122815486876762745678304802565662515474978268244486742566446485045950387635256645"
    "7675079770416464843555769556859802249624414332030042154055446433822451718264665778721028083147"
    "9603444748630222605764813997440766816337369748862567814688479356786122578272461623788719105894"
)
# The words of the Korean lists that those weights would take for Chinese.
_ODD_KOREAN_WORDS = (
    "갖춰 갖췄 검댕 겠죠 괜찮 긍휼 깻묵 깻잎 꺼냈 꽉꽉 끝냈 날쌘 났었 넵튠 놔줄 눈썹 뉴딜 "
    "댕긴 됐었 뒈질 뒤꼍 뒤흔든 땀샘 땡볕 떼써 렛츠 룰렛 멋있 며칟날 뮌헨 바꼈 밤샘 뱁새눈 "
    "베낀 봤었 붐빈 뺄셈 뺏겼 뺏긴 샬럿 섬뜩 속눈썹 쉭쉭 썼었 씽씽 옵션 왓츠 윗몸 잇몸 잇츠 "
    "쥐덫 칡넝쿨 콘돔 콘텐츠 펜싱 펭귄 펴냈 펴놔 헤븐 홈뱅킹 홍콩 훨훨 "
)
_EVEN, _HAN_WEIGHT = 4, 8
_FIRST_LEAD, _FIRST_TRAIL, _TRAILS = 0xB0, 0xA1, 94
# Files that load as Korean must go on doing so, so Chinese has to be some 50 times as likely.
_CLEARLY_CHINESE = 4
_HAN_OR_HANGUL = "[\u4e00-\ud7a3\uf900-\ufaff\ufffd]"
_MOSTLY, _ALPHABET_LETTERS = 0.9, 6
# Other scripts keep to these patterns, which Chinese seldom does for long.
_ALPHABETS = (
    rb"[\xa2\xb6-\xef]+",  # Arabic, and Greek or Cyrillic capitals
    rb"[\xa6-\xdf]+",  # half-width Japanese
    rb"(?:[\xe0-\xe4]?[\xa1-\xce][\xd1\xd4-\xd9\xe7]?[\xe8-\xec]?[\xd0\xd2\xd3]?)+",  # Thai
)


def byte_pairs(sample: bytes) -> list[bytes]:
    """Its letters, if it is in either language."""
    return re.findall(rb"[\x80-\xff].?", sample, re.DOTALL)


def is_chinese_or_korean(sample: bytes) -> bool:
    """Their common letters take the same pairs of bytes. So can two letters of an alphabet."""
    pairs = byte_pairs(sample)
    if not all(re.fullmatch(rb".[@-\xfe]", one) for one in pairs):
        return False
    letters = b"".join(pairs)
    if len(letters) >= _ALPHABET_LETTERS and any(re.fullmatch(one, letters) for one in _ALPHABETS):
        return False
    accents = re.findall(rb"[a-z][\x80-\xff]|[\x80-\xff][a-z]", sample)
    shared = [one for one in pairs if re.fullmatch(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", one)]
    return len(accents) < len(pairs) and len(shared) >= _MOSTLY * len(pairs)


def reads_as_korean(sample: bytes) -> bool:
    """Chinese that is misread as Korean is full of Han characters and unheard-of syllables."""
    words = set(re.findall(f"{_HAN_OR_HANGUL}+", sample.decode("cp949", "replace")))
    if re.fullmatch("[가-힣]", "".join(words)):
        # One syllable is too little to go by.
        return True
    letters = set("".join(words.difference(_ODD_KOREAN_WORDS.split())))
    return bool(words) and sum(map(_weight_for_chinese, letters)) < _CLEARLY_CHINESE


def _weight_for_chinese(letter: str) -> int:
    if not "가" <= letter <= "힣":
        return _HAN_WEIGHT
    lead, trail = letter.encode("cp949")
    if lead < _FIRST_LEAD or trail < _FIRST_TRAIL:
        # Windows added these, and they are rare in both languages.
        return 0
    return int(_WEIGHTS[(lead - _FIRST_LEAD) * _TRAILS + trail - _FIRST_TRAIL]) - _EVEN
