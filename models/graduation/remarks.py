"""What is said of the groups, each sentence once."""

from collections import defaultdict

from quadrennium.models.analysis import Note, Seriousness
from quadrennium.models.graduation.data import TOPIC, Group, describe


class Remarks:
    """In a sentence, {} stands for the names of the groups that it applies to."""

    def __init__(self) -> None:
        self._groups: dict[tuple[str, Seriousness], list[Group]] = defaultdict(list)

    def add(self, group: Group, sentence: str, seriousness: Seriousness = "low") -> None:
        self._groups[sentence, seriousness].append(group)

    def notes(self, all_groups: list[Group]) -> list[Note]:
        notes = []
        for (sentence, seriousness), groups in self._groups.items():
            names = "all groups" if len(groups) == len(all_groups) > 4 else ", ".join(map(describe, groups))
            notes.append(Note(TOPIC, sentence.replace("{}", names), seriousness=seriousness))
        return notes
