// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <functional>

#include "ingest/ingest.hpp"

namespace sbvs::ingest {

// Cuts the renditions that `make` writes into blocks of options.blocks, after Chang and Zakhor. The
// same datagrams are sent in the same order, but at other times. Spools the whole title.
Title recut(const Options& options, Sink& sink, const std::function<Title(Sink&)>& make);

}  // namespace sbvs::ingest
