"""The words by which the role of a column is known."""

import unicodedata

# Headings are compared without case, accents, spaces and punctuation; see `key`.
_NAMES = {
    "lab": "lab labs laboratory laboratories labname laboratoryname labid laboratoryid labcode "
    "laboratorycode labno lablabel lablabels label labels participant participants "
    "participantcode institute institution nmi nmidi study slab labor laboratoire laboratorio "
    "teilnehmer",
    "value": "value values x xi y yi result results measuredvalue measuredvalues measurement "
    "measurementresult reportedvalue reportedresult labvalue labresult mean meanvalue average "
    "estimate wert messwert ergebnis valeur resultat valor resultado valore",
    "uncertainty": "stdunc stdu stduncertainty stduncertainties standardunc standarduncertainty "
    "standarduncertainties standardmeasurementuncertainty combinedstandarduncertainty "
    "combinedstduncertainty ustd se sei sem stderr stderror standarderror standardunsicherheit "
    "incertitudetype incertidumbreestandar incertidumbretipica",
    "expanded": "expanded expandedu expandedunc expandeduncertainty expandeduncertainties expunc "
    "expuncertainty expandedmeasurementuncertainty uexp uexpanded erweiterteunsicherheit "
    "erweitertemessunsicherheit incertitudeelargie incertidumbreexpandida",
    "variance": "variance var vi",
    "k": "k ki kfactor coveragefactor erweiterungsfaktor facteurdelargissement",
    "dof": "dof dofs df nu nui nueff ν νi νeff veff dofeff dfeff effdof effectivedof effectivedf "
    "degreesoffreedom degreeoffreedom degoffreedom effectivedegreesoffreedom freiheitsgrade ddl "
    "degresdeliberte gradosdelibertad",
    "include": "include included inclusion incl use used inkcrv includeinkcrv includedinkcrv "
    "usedinkcrv includeinconsensus includedinconsensus",
    "exclude": "exclude excluded exclusion excl omit omitted",
    "n": "n ni nrep nreps replicates numberofreplicates numberofmeasurements samplesize",
    "s": "s si sd sdi std stdev stddev standarddeviation sigma σ standardabweichung ecarttype",
    "u_b": "ub typeb utypeb typebuncertainty",
    "bias": "bias biasshape",
    "bias_mean": "biasmean",
    "weight": "weight weights poolweight poolweights",
    "measurand": "measurand measurands analyte messgrosse mesurande",
    "unit": "unit units einheit unite unidad",
    # The next three are no roles. Each stands in for one, where the table allows it.
    "name": "name id code author source organisation organization country",
    "unqualified": "uncertainty uncertainties unc uncert measurementuncertainty "
    "combineduncertainty unsicherheit messunsicherheit incertitude incertidumbre incertezza ±",
    "ambiguous": "mu",
}
OF_CIRCULATION = ("artefact", "date", "u_common")
"""The roles that count only where a laboratory may have several rows."""
FURTHER = ("reference", "u_reference", "u_transfer", "link_correlation")
"""The roles of numbers that only some analyses use."""
OPTIONAL = {role: role for role in ("dof", "n", "u_b", "bias_mean", "u_common", *FURTHER)} | {
    "weight": "weights"
}
"""The roles that hold plain numbers, and their keywords."""
ROLES = (*tuple(_NAMES)[:-3], *OF_CIRCULATION, *FURTHER, "reason", "replicate")
UNCERTAINTIES = ("uncertainty", "unqualified", "expanded", "ambiguous", "variance")
ROLE_OF = {name: role for role, names in _NAMES.items() for name in names.split()}
MEANS = ("mean", "meanvalue", "average", "mittelwert", "moyenne", "media", "promedio", "gemiddelde")
LETTER_U = frozenset({"u", "ui", "uc", "uci", "ux", "uxi", "uy", "ulab"})

# These give a column its role only where the table would otherwise lack that role.
_SECOND_CHOICES = {
    "value": "mittelwert moyenne media promedio gemiddelde waarde risultato wynik effectsize "
    "значение результат среднее 平均值 测量值 结果",
    "lab": "studlab experiment collaboration team autor auteur laboratorium лаборатория 实验室",
    "uncertainty": "sdom",
    "unqualified": "dvalue ddata incerteza onzekerheid niepewnosc неопределенность 不确定度",
    "s": "stabw stdabw sdev stdv samplesd ско rsd cv",
    "n": "anzahl nombre count nobs nmeas repetitions reps repeats noofreplicates "
    "noofmeasurements replicas wiederholungen",
    "artefact": "artefact artefacts artifact artifacts artefactid artifactid artefakt artefacto "
    "travellingstandard travelingstandard transferstandard standard device instrument item "
    "sample specimen serial serialno serialnumber etalon patron normal prufling",
    "date": "date dates measurementdate dateofmeasurement meandate datemeasured datum messdatum "
    "fecha datedemesure time epoch",
    "u_common": "ucommon commonu commonuncertainty ucorrelated",
    "reference": "reference referencevalue ref refvalue xref assignedvalue xgrav",
    "u_reference": "ureference uref referenceuncertainty uxref uassigned ugrav",
    "u_transfer": "utransfer transferuncertainty",
    "link_correlation": "linkcorrelation",
    "reason": "reason reasons reasonforexclusion exclusionreason reasonexcluded whyexcluded grund "
    "ausschlussgrund begrundung raison motif motivo",
    # An error may be a deviation from a nominal value, so this is no role until more is said.
    "vague": "error errors err fehler erreur errore erro e",
}
SECOND_CHOICE_OF = {name: role for role, names in _SECOND_CHOICES.items() for name in names.split()}

SPREADS = (*UNCERTAINTIES, "s")
"""The roles from which a standard uncertainty can be got."""
WORDS = {
    "lab": "label",
    "uncertainty": "standard uncertainty",
    "expanded": "expanded uncertainty",
    "k": "coverage factor k",
    "dof": "number of degrees of freedom",
    "n": "number of replicates n",
    "s": "standard deviation s",
    "u_b": "Type B uncertainty u_b",
    "u_common": "common part of the uncertainty",
    "reference": "reference value",
    "u_reference": "uncertainty of the reference value",
    "u_transfer": "transfer uncertainty",
    "link_correlation": "correlation with the key result",
}
"""How a message names a role, where that is not its own name."""


def key(text: str) -> str:
    """Text without case, accents, spaces and punctuation."""
    text = unicodedata.normalize("NFKD", text.replace("+/-", "±").replace("²", "2")).casefold()
    return "".join(letter for letter in text if letter.isalnum() or letter == "±")
