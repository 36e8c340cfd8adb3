# SPDX-License-Identifier: GPL-3.0-or-later
"""Real ping and TCP between network namespaces, inside the one that software_lab has made."""
import hashlib
import os
import random
import re
import subprocess
import sys
import unittest

from software_lab import Process

_SERVER = """if True:
    import hashlib, socket
    server = socket.create_server(("", 5001))
    print("listening", flush=True)
    with server.accept()[0] as peer:
        peer.sendall(hashlib.sha256(peer.makefile("rb").read()).hexdigest().encode())
    """
_CLIENT = """if True:
    import socket, sys
    with socket.create_connection((sys.argv[1], 5001), 120) as peer:
        peer.sendall(sys.stdin.buffer.read())
        peer.shutdown(socket.SHUT_WR)
        print(peer.recv(64).decode())
    """

os.environ["PATH"] += ":/usr/sbin:/sbin"


def run(*words, **options):
    done = subprocess.run([*map(str, words)], capture_output=True, timeout=240, **options)
    assert done.returncode == 0, done
    return done.stdout.decode()


def prepare():
    """Keeps the namespaces' names to this test."""
    if not os.access("/dev/net/tun", os.W_OK):
        raise unittest.SkipTest("there is no access to /dev/net/tun")
    run("mount", "-t", "tmpfs", "none", "/run")


def inside(namespace):
    return ["ip", "netns", "exec", namespace]


def adopt(device, address):
    """Moves a TUN device to a new namespace of the same name."""
    run("ip", "netns", "add", device)
    run("ip", "link", "set", device, "netns", device)
    run("ip", "-n", device, "address", "add", f"{address}/24", "dev", device)
    run("ip", "-n", device, "link", "set", device, "up")


def pings_answered(namespace, address, *flags):
    """Of five. It waits for as long as a slow machine needs."""
    words = [*inside(namespace), "ping", "-c", "5", "-i", "0.2", "-w", "60", *flags, address]
    text = subprocess.run(words, capture_output=True, text=True).stdout
    return int(re.search(r"(\d+) received", text)[1])


def tcp_arrives_whole(client, server, address, size):
    content = random.Random(size).randbytes(size)
    listener = Process([*inside(server), sys.executable, "-c", _SERVER], "/")
    try:
        listener.wait_for(lambda: listener.lines)
        checksum = run(*inside(client), sys.executable, "-c", _CLIENT, address, input=content)
    finally:
        listener.close()
    return checksum.strip() == hashlib.sha256(content).hexdigest()
