"""The study's title, description and source, which head its report."""

from gui.document import Document
from gui.widgets.fields import NotesField, TextField
from gui.widgets.form import Form


def about_form(document: Document) -> Form:
    form = Form(document)
    form.add("Title", TextField(document, ("title",), "The heading of the report"))
    form.add("Description", NotesField(document, ("description",), "The question that this study answers"))
    form.add("Source", TextField(document, ("source",), "Where the model and its numbers come from"))
    return form
