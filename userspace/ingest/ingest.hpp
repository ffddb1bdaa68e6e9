// SPDX-License-Identifier: GPL-2.0
// Turns a media file into a title's blocks. Nothing in this folder knows of disks or of the module.
#pragma once

#include "format/title.hpp"
#include "ingest/options.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

// Throws Error when the input cannot become a playable title.
format::Title ingest(const Options& options, Sink& sink);

}  // namespace sbvs::ingest
