// SPDX-License-Identifier: GPL-2.0
// Turns a media file into a title's blocks. Nothing in this folder knows of disks or of the module.
#pragma once

#include "format/extras.hpp"
#include "format/title.hpp"
#include "ingest/options.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

// Throws Error when the input cannot become a playable title.
format::Title ingest(const Options& options, Sink& sink, format::Extras* extras = nullptr);

// Throws as far as the start of the file shows that ingest() would. Returns the duration that the
// file claims, or zero.
std::chrono::microseconds probe(const Options& options, Sink& sink);

}  // namespace sbvs::ingest
