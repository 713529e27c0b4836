"""Algorithms that the runtime's tests hand to daemons as a file."""

import hashlib
import os
import time


async def to_a_sleeper(node):
    if node.id == 0:
        await node.wake(5, {0: ("lost", 1)})
        await node.wake(7, {0: ("heard", 2)})
        await node.wake(9, {0: ("late", 3)})
        return None
    return [list((await node.wake(round)).values()) for round in (4, 6, 7)]


async def too_many_integers(node):
    await node.wake(3, {0: ("long", *range(9 if node.id else 8))})


async def too_large_an_integer(node):
    await node.wake(2)
    await node.wake(3, {0: ("large", 2**62 * node.id)})


async def second_message(node):
    await node.wake(2)
    await node.wake(3, [(0, ("one",))] + [(0, ("two",))] * node.id)


async def back_in_time(node):
    await node.wake(4)
    await node.wake(5 - node.id)


async def dividing_by_zero(node):
    await node.wake(3)
    return 1 / (1 - node.id)


async def listener(node):
    if node.id == 0:
        await node.wake(6, {0: ("ring", True)})
        return None
    node.phase = 'quoted "é"'
    heard = await node.listen(3, {0: ("unheard",)}, until=20)
    first = node.round
    silence = await node.listen(10, until=12)
    return [list(heard.values()), first, len(silence), node.round]


async def awkward_values(node):
    inbox = await node.wake(2**62, {0: ('"\\', -(2**16), 0)})
    node.saved = {"float": 0.1, "whole": 1.0, "huge": 10**30, "came": node.saved}
    node.notes["bulk"] = 300_000
    return [list(inbox.values()), "é" * 300_000]


async def silent(node):
    return node.id


async def too_large_a_result(node):
    return "x" * (2**24 * node.id)


async def gossip(node):
    """Wakes and listens by what it has heard, so one wrong delivery changes all that follows."""
    state = node.id + node.seed
    for _ in range(node.threshold):
        node.phase = f"phase {state % 3}"
        first = node.round + 1 + state % 2
        send = {port: ("state", state) for port in node.ports if (state + port) % 4}
        inbox = await node.listen(first, send, until=first + state % 3)
        state = (31 * state + 7 + sum(port + m[1] for port, m in inbox.items())) % 1009
    return state


async def every_tenth_round(node):
    for round in range(10, 41, 10):
        await node.wake(round, dict.fromkeys(node.ports, ("here",)))


async def long_sleep(node):
    await node.wake(1, dict.fromkeys(node.ports, ("night",)))
    await node.wake(node.threshold, dict.fromkeys(node.ports, ("morning",)))


async def slow(node):
    await node.wake(1)
    time.sleep(0.1)


async def hanging(node):
    await node.wake(7)
    if node.id == 1:
        print("about to hang", flush=True)
        time.sleep(600)


async def dying(node):
    await node.wake(7)
    if node.id == 1:
        os._exit(3)


async def derives_keys(node):
    stretched = hashlib.pbkdf2_hmac("sha256", b"mote", b"salt", 2)
    return hashlib.scrypt(stretched, salt=b"salt", n=2, r=1, p=1).hex()


async def night_watch(node):
    """Node 1 hears node 2 in round 11, and node 0 in round 30. Node 2 listens in vain."""
    if node.id == 0:
        await node.wake(30, {0: ("call",)})
    else:
        await node.listen(11, {0: ("guard",)} if node.id == 2 else None, until=40)
        await node.listen(node.round + 1, until=40 + node.id)
    return node.round


async def far_listener(node):
    await node.listen(21, until=40)


async def long_listener(node):
    await node.listen(1, until=16)


async def patrol(node):
    """Node 0 wakes in every `threshold`th round, and foresees it. Node 1 calls in two of them."""
    period = node.threshold
    if node.id:
        await node.wake(3 * period + 1, {0: ("unheard",)})
        await node.wake(7 * period, {0: ("call",)})
        await node.wake(9 * period, {0: ("call",)})
        return None
    heard = []
    node.foresight = lambda: range(round + period, 12 * period + 1, period)
    for round in range(period, 12 * period + 1, period):
        heard += [round] * len(await node.wake(round))
    return heard


async def false_prophet(node):
    node.foresight = lambda: [5, 7]
    await node.wake(3)
    await node.wake(5)
    await node.wake(6)
