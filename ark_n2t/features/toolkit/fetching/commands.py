"""The option that lets a command visit a private network."""

import ipaddress

import click

allow_option = click.option(
    "--allow",
    metavar="NETWORK",
    multiple=True,
    type=ipaddress.ip_network,
    help="Visit this private network, such as 10.1.0.0/16.",
)
