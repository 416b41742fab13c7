"""The Accuracy and Sensitivity tabs, which follow the analysis chosen at the top of the page."""

from collections.abc import Sequence

from engine.reports.blocks import Block
from engine.reports.overview import Overview
from engine.reports.sections.sensitivity import results_with_shares, sensitivity_blocks
from engine.reports.sections.surrogate import results_with_surrogates, surrogate_blocks
from gui.pages.results.tab import TABS, BlocksTab, preferred


@TABS.register
class SurrogateTab(BlocksTab):
    name = "surrogate"

    def show_results(self, overview: Overview, blocks: Sequence[Block], chosen: str) -> None:
        result = preferred(results_with_surrogates(overview), chosen)
        self.view.show_blocks(surrogate_blocks(overview, result) if result else [])


@TABS.register
class SensitivityTab(BlocksTab):
    name = "sensitivity"

    def show_results(self, overview: Overview, blocks: Sequence[Block], chosen: str) -> None:
        result = preferred(results_with_shares(overview), chosen)
        self.view.show_blocks(sensitivity_blocks(overview, result) if result else [])
