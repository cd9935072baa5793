from django.contrib.auth import views
from django.contrib.auth.decorators import login_not_required
from django.urls import path, reverse_lazy
from django.views.i18n import set_language

from accounts.views import ChangePasswordView

urlpatterns = [
    path(
        "sign-in/",
        views.LoginView.as_view(template_name="accounts/sign_in.html"),
        name="sign-in",
    ),
    path("language/", login_not_required(set_language), name="set-language"),
    path("sign-out/", views.LogoutView.as_view(), name="sign-out"),
    path(
        "password/",
        ChangePasswordView.as_view(success_url=reverse_lazy("home")),
        name="change-password",
    ),
]
