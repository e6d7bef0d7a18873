"""The one table of the roles that a column can have."""

from typing import Literal, NamedTuple


class Role(NamedTuple):
    """What the reader, the flags and the page know of a role.

    Attributes:
        headings: Those that give a column this role, each as `vocabulary.key` spells it.
        second: Those that do so only where the table would otherwise lack the role.
        noun: How a message names it, if not by its name; ``label`` is the same for the page.
        keyword: That of `Comparison`, for a column of numbers that is passed on as it stands.
        pure: Whether its numbers have no unit.
        flagged: Whether every command has a flag that names its column.
        repeatable: Whether several columns can share it.
        only: Whether it counts only in a circulation, is used only by some analyses, or is what a
            report computed from the results, and enters no fit.
    """

    name: str
    headings: str = ""
    second: str = ""
    noun: str = ""
    label: str = ""
    keyword: str = ""
    pure: bool = False
    flagged: bool = False
    repeatable: bool = False
    only: Literal["circulation", "some", "published"] | None = None


TABLE = (
    Role(
        "lab",
        "lab labs laboratory laboratories labname laboratoryname labid laboratoryid labcode "
        "laboratorycode labno lablabel lablabels label labels participant participants "
        "participantcode institute institution nmi nmidi study slab labor laboratoire laboratorio"
        " teilnehmer",
        second="studlab studie etude estudio trial experiment collaboration team autor auteur "
        "laboratorium лаборатория 实验室",
        noun="label",
        flagged=True,
    ),
    Role(
        "value",
        "value values x xi y yi result results measuredvalue measuredvalues measurement "
        "measurementresult reportedvalue reportedresult labvalue labresult mean meanvalue average"
        " estimate wert messwert ergebnis valeur resultat valor resultado valore",
        second=(
            "mittelwert moyenne media promedio gemiddelde waarde risultato wynik effectsize "
            "значение результат среднее 平均值 测量值 结果"
        ),
        flagged=True,
    ),
    Role(
        "uncertainty",
        "stdunc stdu stduncertainty stduncertainties standardunc standarduncertainty "
        "standarduncertainties standardmeasurementuncertainty combinedstandarduncertainty "
        "combinedstduncertainty ustd se sei sem stderr stderror standarderror "
        "standardunsicherheit incertitudetype incertidumbreestandar incertidumbretipica",
        second="sdom",
        noun="standard uncertainty",
        label="standard u",
        flagged=True,
        repeatable=True,
    ),
    Role(
        "expanded",
        "expanded expandedu expandedunc expandeduncertainty expandeduncertainties expunc "
        "expuncertainty expandedmeasurementuncertainty uexp uexpanded erweiterteunsicherheit "
        "erweitertemessunsicherheit incertitudeelargie incertidumbreexpandida",
        noun="expanded uncertainty",
        label="expanded U",
        flagged=True,
    ),
    Role("variance", "variance var vi", flagged=True),
    Role(
        "k",
        "k ki kfactor coveragefactor erweiterungsfaktor facteurdelargissement",
        noun="coverage factor k",
        pure=True,
        flagged=True,
    ),
    Role(
        "dof",
        "dof dofs df nu nui nueff ν νi νeff veff dofeff dfeff effdof effectivedof effectivedf "
        "degreesoffreedom degreeoffreedom degoffreedom effectivedegreesoffreedom freiheitsgrade "
        "ddl degresdeliberte gradosdelibertad",
        noun="number of degrees of freedom",
        keyword="dof",
        pure=True,
        flagged=True,
    ),
    Role(
        "include",
        "include included inclusion incl use used inkcrv includeinkcrv includedinkcrv usedinkcrv "
        "includeinconsensus includedinconsensus",
        flagged=True,
    ),
    Role("exclude", "exclude excluded exclusion excl omit omitted"),
    Role(
        "n",
        "n ni nrep nreps replicates numberofreplicates numberofmeasurements samplesize",
        second=(
            "anzahl nombre count nobs nmeas repetitions reps repeats noofreplicates "
            "noofmeasurements replicas wiederholungen"
        ),
        noun="number of replicates n",
        label="replicates n",
        keyword="n",
        pure=True,
        flagged=True,
    ),
    Role(
        "s",
        "s si sd sdi std stdev stddev standarddeviation sigma σ standardabweichung ecarttype",
        second="stabw stdabw sdev stdv samplesd ско rsd cv",
        noun="standard deviation s",
        label="SD s",
        flagged=True,
    ),
    Role(
        "u_b",
        "ub typeb utypeb typebuncertainty",
        noun="Type B uncertainty u_b",
        label="Type B u",
        keyword="u_b",
    ),
    Role("bias", "bias biasshape"),
    Role("bias_mean", "biasmean", keyword="bias_mean"),
    Role("weight", "weight weights poolweight poolweights", keyword="weights", pure=True),
    Role("measurand", "measurand measurands analyte messgrosse mesurande", repeatable=True),
    Role("unit", "unit units einheit unite unidad"),
    Role(
        "artefact",
        second="artefact artefacts artifact artifacts artefactid artifactid artefakt artefacto "
        "travellingstandard travelingstandard transferstandard standard device instrument item "
        "sample specimen serial serialno serialnumber etalon patron normal prufling",
        only="circulation",
    ),
    Role(
        "date",
        second=(
            "date dates measurementdate dateofmeasurement meandate datemeasured datum messdatum "
            "fecha datedemesure time epoch"
        ),
        only="circulation",
    ),
    Role(
        "u_common",
        second="ucommon commonu commonuncertainty ucorrelated",
        noun="common part of the uncertainty",
        keyword="u_common",
        only="circulation",
    ),
    Role(
        "reference",
        second="reference referencevalue ref refvalue xref assignedvalue xgrav",
        noun="reference value",
        keyword="reference",
        only="some",
    ),
    Role(
        "u_reference",
        second="ureference uref referenceuncertainty uxref uassigned ugrav",
        noun="uncertainty of the reference value",
        keyword="u_reference",
        only="some",
    ),
    Role(
        "u_transfer",
        second="utransfer transferuncertainty",
        noun="transfer uncertainty",
        keyword="u_transfer",
        only="some",
    ),
    Role(
        "link_correlation",
        second="linkcorrelation",
        noun="correlation with the key result",
        keyword="link_correlation",
        pure=True,
        only="some",
    ),
    Role(
        "reason",
        second="reason reasons reasonforexclusion exclusionreason reasonexcluded whyexcluded grund "
        "ausschlussgrund begrundung raison motif motivo",
    ),
    Role("equivalence", "equivalence"),
    Role("year", second="year years jahr annee ano anno jaar"),
    Role("replicate", flagged=True, repeatable=True),
    # The headings of these depend on one another, so `published` has them.
    Role("difference", noun="published D", only="published"),
    Role("difference_uncertainty", noun="published u(D)", only="published"),
    Role("difference_expanded", noun="published U(D)", only="published"),
    Role("en", noun="published En", only="published"),
)
UNSETTLED = (
    Role("name", "name id code author source organisation organization country"),
    Role(
        "unqualified",
        "uncertainty uncertainties unc uncert measurementuncertainty combineduncertainty "
        "unsicherheit messunsicherheit incertitude incertidumbre incertezza ±",
        second="dvalue ddata incerteza onzekerheid niepewnosc неопределенность 不确定度",
    ),
    Role("ambiguous", "mu"),
    # An error may be a deviation from a nominal value.
    Role("vague", second="error errors err fehler erreur errore erro e"),
)
"""These are no roles. Each stands in for one, where the rest of the table allows it."""
