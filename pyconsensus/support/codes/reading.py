"""The codes of the notices from reading a source."""

_WARNINGS = {
    "analysed-apart": "Parts of a source were taken as measurands, and may be artefacts instead.",
    "bootstrap-and-knapp-hartung": "An .ncb file asks for two forms of the uncertainty at once.",
    "brackets-as-uncertainties": (
        "Numbers in brackets were read as uncertainties, though the heading may name something "
        "else."
    ),
    "cell-not-applied": (
        "A cell of an unused column speaks of the uncertainties, and was not obeyed."
    ),
    "date-without-day": "A date without a day was read as the 15th of its month.",
    "decimal-years": "Dates were read as years with a fraction.",
    "deviations-not-divided": (
        "Standard deviations were taken as those of the values, and not divided by √n."
    ),
    "doubtful-row-included": (
        "A row that looks like a summary or a comment is included, as a column says."
    ),
    "excluded-by-dash": "A dash before a label excludes that laboratory.",
    "excluded-without-result": "An excluded row has no result, and is left out altogether.",
    "footnote-mark": "A number has a footnote mark or lowered digits.",
    "format-not-applied": "The format of a workbook's cell shows text that was not applied.",
    "further-uncertainty-as-standard": (
        "A further uncertainty was read as standard and absolute, unlike the main one."
    ),
    "groups-by-column": "An unused column sorts the results into groups that differ.",
    "labs-in-columns": "Groups of columns were taken as laboratories, and rows as measurands.",
    "maybe-labs-in-columns": "Groups of columns were taken as measurands, and may be laboratories.",
    "type-a-alone": "The uncertainties come from the scatter of replicates alone.",
    "variance-beside-n": "A variance beside a count may be that of the value or of its replicates.",
    "sides-averaged": "The mean of the two sides of an asymmetric uncertainty was taken.",
    "parts-added": "The parts of an uncertainty in one cell were added in squares.",
    "total-among-parts": "One of the columns that were added in squares seems to be their total.",
    "years-apart": "A laboratory's several results all count, as independent ones.",
    "maybe-of-difference": "The only column of uncertainties follows the published differences.",
    "rows-set-apart": "An unused column of text sets a few results apart, or marks them as limits.",
    "ratios-pooled": "The values may be ratios whose uncertainties are those of their logarithms.",
    "groups-by-gaps": "Blank or other lines divide the results into groups that differ.",
    "header-guessed": "A row without any known heading was taken as the header.",
    "hidden-rows": "Hidden rows of a workbook were read like the others.",
    "hidden-text": "Hidden text in a table of a Word file was not read.",
    "included-despite-dash": "A label starts with a dash, but a column includes its row.",
    "included-despite-reason": "A row has a reason for exclusion, but is included.",
    "included-despite-remark": "A row calls itself an outlier or the like, but is included.",
    "labels-guessed": "The labels were taken from a column that is not clearly headed as theirs.",
    "maybe-measurands": "A column that is headed like one of measurands was not read as one.",
    "left-out-by-metafor": "A fitted model had dropped results with an NA.",
    "maybe-variances": (
        "A column was read as standard uncertainties, but its heading suggests variances."
    ),
    "model-data-only": (
        "The settings of a fitted model have no counterpart, so only its data count."
    ),
    "ncb-version": "An .ncb file is of an unknown version of NICOB.",
    "negative-seed": "An .ncb file has a negative seed, so the default is used.",
    "no-header": "A table has no header, and its columns could be meant otherwise than read.",
    "one-artefact": "All rows were taken as of one artefact, though a column may name several.",
    "pages-combined": "The header stands again, and the rows above and below it were combined.",
    "percent-as-absolute": (
        "Uncertainties in % were read in the unit of the values, not as relative."
    ),
    "power-of-ten": "A value or an uncertainty is a power of ten away from the others.",
    "read-as-expanded": "Uncertainties of no stated kind were read as expanded, and divided by k.",
    "read-as-relative": "Uncertainties were read as relative to their values.",
    "read-as-standard": "Uncertainties of no stated kind were read as standard ones.",
    "remark-applied": "A title or a footnote decided how the uncertainties were read.",
    "remark-not-applied": "A title or a footnote speaks of the numbers, and was not obeyed.",
    "remark-on-exclusion": "A title or a footnote speaks of leaving a result out, and none was.",
    "row-skipped": "A row that may be a laboratory was skipped as a remark.",
    "sheet-not-read": "A sheet holds numbers, but no table of results was found on it.",
    "sigma-of-replicates": (
        "A column headed sigma was read as the standard deviation of replicates."
    ),
    "similar-measurands": "Two measurands have names that differ only in case or spaces.",
    "struck-through": "Cells that are struck through were read like the others.",
    "summary-by-label": "An included row has a label that suggests a summary of results.",
    "summary-by-value": "An included row equals a mean of the other rows.",
    "taken-as-repeats": "Rows that differ only in an unused column were taken as repeats.",
    "too-good": "The values scatter far less than their uncertainties imply.",
    "tracked-changes": "A table of a Word file was read with its tracked changes accepted.",
    "type-b-not-added": "A Type B uncertainty was taken to be part of the stated uncertainty.",
    "unit-assumed": "A column whose heading may name another unit was read in that of the values.",
    "unit-replaced": "The unit that was given replaced that of the source, and converted nothing.",
    "unused-column": "A column whose heading suggests that it matters was not used.",
    "unused-numbers": "Columns that hold numbers were not used.",
    "unused-units": "A column that holds units was not used.",
    "workbook-data-only": (
        "Of a workbook of results, only the data were taken and not the settings."
    ),
    "xls-unchecked": "An .xls file does not show hidden rows, formula errors or formats.",
    "zero-prior-scale": "An .ncb file has a prior scale of 0, so the default is used.",
}
_REFUSALS = {
    "ambiguous-column": "Several columns fit one role or one name.",
    "bad-ncb": "A line of an .ncb file is missing or cannot be used.",
    "conflicting-uncertainty": (
        "The table, its remarks or the options disagree about an uncertainty or its kind."
    ),
    "missing-column": "No column was found for a role that is needed.",
    "missing-k": "Uncertainties are expanded, and their coverage factor is not stated.",
    "not-a-laboratory": "A row looks like a summary, or like a result that was commented out.",
    "ragged-row": "A row has more or fewer cells than the others.",
    "several-measurands": "The source has several measurands, where one is needed.",
    "unclear-date": "A date can be read in more than one way.",
    "unclear-decimal-mark": "The decimal mark of a number is in doubt, or unlike that of the rest.",
    "unclear-layout": "The header is missing or misplaced, so the columns or rows are in doubt.",
    "unclear-markup": "A table in LaTeX is incomplete, or what it prints cannot be told.",
    "unclear-sheet": "No sheet, or more than one, holds the table that is needed.",
    "unclear-uncertainty": "No standard uncertainty follows from a column as it stands.",
    "unit-mismatch": "Numbers are in different units, or it is in doubt whether they are relative.",
    "unknown-column": "A column is named that the table lacks.",
    "unknown-sheet": "A sheet is named that the workbook lacks.",
    "unusable-r-object": "An R object is no table of results, nor a model that holds one.",
}
CODES = _WARNINGS | _REFUSALS
