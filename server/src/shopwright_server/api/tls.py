"""The server's certificate for both transports, from files that may be renewed while it runs."""

import ssl
from pathlib import Path

import grpc
import structlog

from shopwright_server.settings import Settings, SettingsError

log = structlog.get_logger()


class Certificates:
    """Certificates holds the server's TLS files, and reloads them when they change."""

    def __init__(self, cert: Path, key: Path, client_ca: Path | None) -> None:
        self._cert = cert
        self._key = key
        self._client_ca = client_ca
        self._in_use = self._read()
        self._last_read = self._in_use
        self._latest_context = self._new_context()
        self.context = self._new_context()
        """HTTP listens with this context, which hands each new connection over to the latest files."""
        self.context.sni_callback = lambda connection, *_: setattr(connection, "context", self._latest_context)

    @classmethod
    def of(cls, settings: Settings) -> "Certificates | None":
        if settings.tls_cert and settings.tls_key:
            return cls(settings.tls_cert, settings.tls_key, settings.tls_client_ca)
        if settings.tls_cert or settings.tls_key or settings.tls_client_ca:
            raise SettingsError("TLS needs both --tls-cert and --tls-key")
        return None

    def for_grpc(self) -> grpc.ServerCredentials:
        def configuration() -> grpc.ServerCertificateConfiguration:
            cert, key, client_ca = self._in_use
            return grpc.ssl_server_certificate_configuration([(key, cert)], client_ca or None)

        return grpc.dynamic_ssl_server_credentials(configuration(), configuration, bool(self._client_ca))

    def refresh(self) -> None:
        """Reloads changed files. If they do not fit together, as halfway through a renewal, the old ones stay."""
        try:
            contents = self._read()
        except SettingsError:
            return
        if contents != self._last_read:
            self._last_read = contents
            try:
                self._latest_context = self._new_context()
                self._in_use = contents
                log.info("certificates reloaded")
            except SettingsError as failure:
                log.error("certificates not reloaded", reason=str(failure))

    def _read(self) -> list[bytes]:
        """Returns the certificate, the key and the clients' authorities, which are empty if none were given."""
        files = {"--tls-cert": self._cert, "--tls-key": self._key, "--tls-client-ca": self._client_ca}
        contents = []
        for flag, file in files.items():
            try:
                contents.append(file.read_bytes() if file else b"")
            except OSError as failure:
                raise SettingsError(f"{flag}: cannot read the file: {failure.strerror}") from None
        return contents

    def _new_context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(self._cert, self._key, password=b"")
        except OSError:
            raise SettingsError("--tls-cert and --tls-key: give a PEM certificate and its unencrypted key") from None
        if self._client_ca:
            context.verify_mode = ssl.CERT_REQUIRED
            try:
                context.load_verify_locations(self._client_ca)
            except OSError:
                raise SettingsError("--tls-client-ca: give the authorities' certificates as PEM") from None
        return context
