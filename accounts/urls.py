from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.i18n import set_language

from accounts import views

urlpatterns = [
    path("sign-in/", views.SignInView.as_view(), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("language/", login_not_required(set_language), name="set-language"),
    path("password/", views.ChangePasswordView.as_view(), name="change-password"),
    path(
        "choose-password/<uidb64>/<token>/",
        views.ChoosePasswordView.as_view(),
        name="choose-password",
    ),
    path("tokens/", views.tokens, name="tokens"),
    # allauth looks these two up by their names.
    path("oidc/<slug:provider_id>/", views.openid_sign_in, name="openid_connect_login"),
    path(
        "oidc/<slug:provider_id>/callback/", views.openid_callback, name="openid_connect_callback"
    ),
]
