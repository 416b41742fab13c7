"""The design point and the importance factors of the analysis on view, side by side."""

from collections.abc import Sequence

from engine.reports.blocks import Block
from engine.reports.overview import Overview
from engine.reports.sections.reliability import (
    design_point_table,
    diagnosed,
    explanation,
    further_tables,
    importance_chart,
)
from gui.pages.results.tab import TABS, ResultsTab, preferred
from gui.plots.chart_view import ChartView
from gui.widgets.basic import STRETCH, column, label, panel, row, scrolling
from gui.widgets.blocks import BlocksView
from gui.widgets.table import TableView
from gui.workspace import Workspace


@TABS.register
class CausesTab(ResultsTab):
    name = "reliability"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._explanation = label(role="muted")
        self.table, self.chart, self.more = TableView(most_rows=12), ChartView(legend=False), BlocksView()
        self.chart.setMinimumHeight(220)
        content = column(self._explanation, (row((column(self.table, STRETCH), 3), (self.chart, 2)), 1), self.more)
        self.setLayout(column(scrolling(panel(content), "Causes of failure")))

    def show_results(self, overview: Overview, blocks: Sequence[Block], chosen: str) -> None:
        if not (result := preferred(diagnosed(overview), chosen)):
            return
        source = "" if result.name == chosen else f"From {overview.label(result)}. "
        self._explanation.setText(source + explanation(result))
        self.table.show_table(design_point_table(overview, result))
        self.chart.show_chart(importance_chart(overview, result))
        self.more.show_blocks(tables := further_tables(result))
        self.more.setVisible(bool(tables))
