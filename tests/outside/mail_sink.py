"""A real SMTP server on loopback, which prints its port and then each mail as a line of JSON.

Usage: mail_sink.py [starttls|smtps CERT KEY]. With TLS it insists on a login.
"""

import asyncio
import email
import email.policy
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

LOGIN = (b"portal@portal.example", b"p/ss w@rd")


class Printer:
    async def handle_DATA(self, _server, _session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.strict)
        mail = {
            "to": envelope.rcpt_tos,
            "from": str(message["From"]),
            "subject": str(message["Subject"]),
            "body": message.get_content(),
        }
        print(json.dumps(mail), flush=True)
        return "250 OK"


def authenticate(_server, _session, _envelope, _mechanism, login):
    return AuthResult(success=tuple(login) == LOGIN, handled=False)


async def serve(security=None, cert=None, key=None):
    options = {}
    tls = None
    if security:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(cert, key)
        options = {"auth_required": True, "authenticator": authenticate, "auth_require_tls": False}
    if security == "starttls":
        options |= {"tls_context": tls, "require_starttls": True}

    server = await asyncio.get_running_loop().create_server(
        lambda: SMTP(Printer(), hostname="localhost", **options),
        host="127.0.0.1",
        port=0,
        ssl=tls if security == "smtps" else None,
    )
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
