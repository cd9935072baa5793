from django import forms
from django.core.exceptions import ValidationError


def show_refusal(form: forms.BaseForm, refusal: ValidationError) -> None:
    """Put an operation's refusal beside its field, or above the form if that has none such."""
    for field, errors in refusal.update_error_dict({}).items():
        form.add_error(field if field in form.fields else None, ValidationError(errors))
