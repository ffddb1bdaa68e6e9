#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: gstreamer.py URL [SECONDS[@RATE]|pause...]

Play URL with GStreamer's playbin, and so rtspsrc, over TCP. Print
"PART SECONDS CHECKSUM" for each picture, with the checksum that FFmpeg's framecrc would give. Part 0
is the start, and each argument is a seek or a pause that begins another. With none, it plays to
the end.
"""

import sys
import time
import zlib

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

PICTURES_A_PART = 5
# More than the player holds, and long enough for a sender report.
PICTURES_AFTER_A_PAUSE = 125
PAUSE_SECONDS = 6


def use_tcp(_player, source):
    Gst.util_set_object_arg(source, "protocols", "tcp")


def start(url, in_real_time):
    player = Gst.ElementFactory.make("playbin")
    sink = Gst.parse_launch("appsink caps=video/x-raw,format=I420")
    # To pause, a sink must wait for a picture, which a live source then never sends.
    sink.set_property("async", not in_real_time)
    sink.set_property("sync", in_real_time)
    player.set_property("uri", url)
    player.set_property("video-sink", sink)
    player.set_property("audio-sink", Gst.parse_launch("fakesink async=false"))
    player.connect("source-setup", use_tcp)
    player.set_state(Gst.State.PLAYING)
    return player, sink


def pictures(player, sink):
    ended = False
    while True:
        # Asking for one kind of message would discard the other.
        message = player.get_bus().pop_filtered(Gst.MessageType.ERROR | Gst.MessageType.EOS)
        if message and message.type == Gst.MessageType.ERROR:
            sys.exit(str(message.parse_error()))
        ended = ended or bool(message)
        sample = sink.emit("try-pull-sample", Gst.SECOND // 10)
        if sample:
            yield sample
        elif ended:
            return


def watch(player, sink, part, count):
    for number, sample in enumerate(pictures(player, sink), 1):
        buffer = sample.get_buffer()
        segment = sample.get_segment()
        if segment.rate != 1:
            sys.exit(f"the player would itself play at {segment.rate} times normal speed")
        position = segment.to_stream_time(Gst.Format.TIME, buffer.pts)
        checksum = zlib.adler32(buffer.extract_dup(0, buffer.get_size()), 0)
        print(f"{part} {position / Gst.SECOND:.3f} {checksum:08x}", flush=True)
        if number == count:
            return


def seek(player, argument):
    seconds, _, rate = argument.partition("@")
    target, rate = int(float(seconds) * Gst.SECOND), float(rate or 1)
    flags = Gst.SeekFlags.FLUSH | Gst.SeekFlags.KEY_UNIT
    if rate != 1:
        flags |= Gst.SeekFlags.TRICKMODE
    first, last = (target, -1) if rate > 0 else (0, target)
    exact = Gst.SeekType.SET
    if not player.seek(rate, Gst.Format.TIME, flags, exact, first, exact, last):
        sys.exit(f"the seek to {argument} was refused")


def pause(player):
    player.set_state(Gst.State.PAUSED)
    time.sleep(PAUSE_SECONDS)
    player.set_state(Gst.State.PLAYING)


def main(url, *seeks):
    Gst.init(None)
    player, sink = start(url, "pause" in seeks)
    watch(player, sink, 0, PICTURES_A_PART if seeks else None)
    for part, argument in enumerate(seeks, 1):
        if argument == "pause":
            pause(player)
            watch(player, sink, part, PICTURES_AFTER_A_PAUSE)
        else:
            seek(player, argument)
            watch(player, sink, part, PICTURES_A_PART)
    player.set_state(Gst.State.NULL)


main(*sys.argv[1:])
