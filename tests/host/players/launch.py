#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: launch.py PIPELINE...

Run a pipeline with rtspsrc to its end, as gst-launch would. That does not wait for its last PAUSE,
and now and then reports an error for having cancelled it.
"""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst


def wait_for(pipeline: Gst.Pipeline, kind: Gst.MessageType) -> Gst.Message:
    kinds = kind | Gst.MessageType.ERROR
    message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, kinds)
    if message.type == Gst.MessageType.ERROR:
        sys.exit(str(message.parse_error()))
    return message


def main(*description: str) -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(" ".join(description))
    pipeline.set_state(Gst.State.PLAYING)
    wait_for(pipeline, Gst.MessageType.EOS)

    pipeline.set_state(Gst.State.PAUSED)
    progress = None
    while progress != Gst.ProgressType.COMPLETE:
        progress = wait_for(pipeline, Gst.MessageType.PROGRESS).parse_progress()[0]
    pipeline.set_state(Gst.State.NULL)


main(*sys.argv[1:])
