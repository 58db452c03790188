"""Every result table, declared once. The writer, the views and the docs follow this."""

from capecod.results.tables import (
    credibility,
    development,
    finance,
    inputs,
    loss_ratios,
    net,
    reserves,
    review,
    rssm,
    runs,
)
from capecod.results.tables.declare import Column, Table
from capecod.results.tables.runs import APPROVALS

__all__ = ["APPROVALS", "TABLES", "Column", "Table"]

TABLES = {
    table.name: table
    for subject in (
        runs,
        inputs,
        development,
        loss_ratios,
        rssm,
        reserves,
        review,
        net,
        finance,
        credibility,
    )
    for table in subject.DECLARED
}
