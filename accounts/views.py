from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.utils.translation import gettext_lazy as _


class ChangePasswordView(SuccessMessageMixin[PasswordChangeForm], PasswordChangeView):
    template_name = "accounts/change_password.html"
    success_message = _("Your password is changed.")
