// SPDX-License-Identifier: GPL-2.0
// Turns blocks of equal time into blocks of equal size, or hybrid ones.
#pragma once

#include <functional>

#include "format/title.hpp"
#include "ingest/options.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

// Cuts the renditions that `make` writes into blocks of options.blocks, after Chang and Zakhor. The
// same datagrams are sent in the same order, but at other times. Spools the whole title.
format::Title reblock(const Options& options, Sink& sink,
                      const std::function<format::Title(Sink&)>& make);

}  // namespace sbvs::ingest
