"""The part of RRC's ASN.1 that we declare: what our messages reach, cut back to a release."""

import re
from dataclasses import replace

from notation import Component, Module, Type

RELEASE = 10

# What is encoded by itself: the channels' messages, and what an OCTET STRING of theirs contains.
ROOTS = (
    "BCCH-DL-SCH-Message", "PCCH-Message", "DL-CCCH-Message", "DL-DCCH-Message", "UL-CCCH-Message", "UL-DCCH-Message",
    "SystemInformationBlockType1", "SystemInformationBlockType1-v8h0-IEs", "SystemInformationBlockType2-v8h0-IEs",
    "UE-EUTRA-Capability",
)

# Messages and trailing extensions that we have no use for. They are cut like those of a later release.
UNUSED = {
    "csfbParametersResponseCDMA2000", "handoverFromEUTRAPreparationRequest", "mobilityFromEUTRACommand",
    "ueInformationRequest-r9", "loggedMeasurementConfiguration-r10", "csfbParametersRequestCDMA2000",
    "measurementReport", "ulHandoverPreparationTransfer", "ueInformationResponse-r9", "proximityIndication-r9",
    "mbmsCountingResponse-r10", "interFreqRSTDMeasurementIndication-r10", "ssac-BarringForMMTEL-Voice-r9",
    "additionalSpectrumEmissionCA-r10",
}

# What stands for a part that is cut. It takes no bits, so a reader stops where the part begins.
STUB = Type("SEQUENCE")


def release_of(name: str) -> int:
    """9 for x-r9 and x-v920, 10 for x-v10j0-IEs; 8 without a suffix."""
    suffixes = re.findall(r"-(?:r(\d+)|v(\d{1,2})[0-9a-z]{2})(?=-|$)", name)
    return max((int(release or version) for release, version in suffixes), default=8)


class Subset:
    def __init__(self, whole: Module, release: int) -> None:
        self.whole, self.release = whole, release
        self.module = Module({}, whole.constants)  # Each type follows those that it uses.
        for name in ROOTS:
            self.cut(Type("reference", name))

    def is_late(self, name: str) -> bool:
        return name in UNUSED or release_of(name) > self.release

    def is_stub(self, parent: Type, component: Component) -> bool:
        """Whether a late release put this in the place of a spare or of SEQUENCE {}. Other root fields stay, whatever
        their suffix: late releases moved some old fields into types of their own, and renamed them."""
        of = component.type
        if parent.kind == "SEQUENCE":
            return component.name == "nonCriticalExtension" and self.is_late(of.text)
        offers = [each for each in of.components if each.type != STUB and not each.name.startswith("spare")]
        offers_only_stubs = of.kind == "CHOICE" and all(self.is_stub(of, each) for each in offers)
        return self.is_late(component.name) or offers_only_stubs

    def cut(self, of: Type) -> Type:
        if of.kind == "reference" and of.text not in self.module.types:
            self.module.types[of.text] = self.cut(self.whole.types[of.text])
        if of.element:
            return replace(of, element=self.cut(of.element))
        if of.kind == "ENUMERATED" and of.extensible:
            names = list(of.enumerators)
            while self.is_late(names[-1]):
                names.pop()
            return replace(of, enumerators=tuple(names), text=f"ENUMERATED {{ {', '.join(names)} }}")
        late = [each.addition for each in of.components if each.addition and self.is_late(each.name)]
        kept = [each for each in of.components if not late or each.addition < late[0]]
        return replace(of, components=tuple(
            replace(each, type=STUB if self.is_stub(of, each) else self.cut(each.type)) for each in kept))


def subset(whole: Module, release: int = RELEASE) -> Module:
    return Subset(whole, release).module
