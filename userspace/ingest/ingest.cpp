// SPDX-License-Identifier: GPL-2.0
#include "ingest/ingest.hpp"

#include "ingest/remux.hpp"
#include "ingest/verbatim.hpp"

namespace sbvs::ingest {

Title ingest(const Options& options, Sink& sink) {
    Source source(options.path, sink);
    const TrackOutput output{sink, options.cycle, options.stamp, 0};
    PlayedTrack main = options.verbatim
                           ? store_verbatim(source, options.program, output, {})
                           : remux(source, {options.program, options.transcode}, output, {});
    main.cut.track.scale = SBVS_NORMAL_RATE;
    return {std::max(to_microseconds(main.duration), main.cut.track.entries.back().position),
            {main.cut.track}};
}

}  // namespace sbvs::ingest
