"""The choice between this computer and a cluster, for the run bar."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from engine.common.errors import SigmavineError
from engine.common.places import user_folder
from gui.widgets.basic import tooltip
from gui.widgets.fields import Choice


class ClusterChoice(Choice):
    """Starts on this computer each time: the network is used only when the user asks."""

    chosen = Signal(object)  # the new `scheduler`

    def __init__(self) -> None:
        super().__init__()
        self.scheduler: str | None = None  # for ExecutionSettings
        self.setAccessibleName("Run on")
        self.setToolTip(tooltip("Where the solver runs. Results are stored with the project either way."))
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.activated.connect(self._take)
        self._fill([])

    def showEvent(self, event: QShowEvent) -> None:
        self._fill(_cluster_names())
        super().showEvent(event)

    def showPopup(self) -> None:
        self._fill(_cluster_names())
        super().showPopup()

    def _fill(self, names: list[str]) -> None:
        self.clear()
        self.addItem("This computer")
        for name in dict.fromkeys([*names, *filter(None, [self.scheduler])]):
            self.addItem(name, name)
        self.insertSeparator(self.count())
        self.addItem("Set up a cluster…")
        self.setCurrentIndex(self.findData(self.scheduler) if self.scheduler else 0)

    def _take(self, index: int) -> None:
        self.scheduler = self.itemData(index) if index < self.count() - 1 else self._set_up()
        self._fill(_cluster_names())
        self.chosen.emit(self.scheduler)

    def _set_up(self) -> str | None:
        """The cluster that was saved; or else the earlier choice, unless that was removed."""
        from gui.cluster.dialog import ClusterDialog

        dialog = ClusterDialog(self, self.scheduler)
        name = dialog.saved_name if dialog.exec() else self.scheduler
        dialog.deleteLater()
        return name if name in _cluster_names() else None


def _cluster_names() -> list[str]:
    if not (user_folder() / "clusters.toml").exists():  # spares most users the engine's import
        return []
    from engine.execution.cluster.settings import cluster_tables

    try:
        return list(cluster_tables())
    except SigmavineError:
        return []  # the dialog says what is wrong with the file
