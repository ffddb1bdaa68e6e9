// SPDX-License-Identifier: GPL-2.0
#include "ingest/ffmpeg/filter.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <fmt/core.h>

namespace sbvs::ingest {

PictureFilter::PictureFilter(const std::string& chain, const AVFrame& first,
                             Decoder::Handler handler)
    : handler_(std::move(handler)), graph_(allocated(avfilter_graph_alloc())) {
    const std::string whole = fmt::format(
        "buffer@input=video_size={}x{}:pix_fmt={}:time_base=1/{}:pixel_aspect={}/{},{},"
        "buffersink@output",
        first.width, first.height, first.format, kStampsPerSecond, first.sample_aspect_ratio.num,
        std::max(first.sample_aspect_ratio.den, 1), chain);
    AVFilterInOut* inputs = nullptr;  // none is left open
    AVFilterInOut* outputs = nullptr;
    graph_->nb_threads = thread_count();
    check_av(avfilter_graph_parse2(graph_.get(), whole.c_str(), &inputs, &outputs),
             "filter the pictures");
    check_av(avfilter_graph_config(graph_.get(), nullptr), "filter the pictures");
    input_ = allocated(avfilter_graph_get_filter(graph_.get(), "buffer@input"));
    output_ = allocated(avfilter_graph_get_filter(graph_.get(), "buffersink@output"));
}

void PictureFilter::push(const AVFrame* picture) {
    check_av(av_buffersrc_write_frame(input_, picture), "filter a picture");
    for (AvFrame filtered = make_frame(); av_buffersink_get_frame(output_, filtered.get()) >= 0;
         av_frame_unref(filtered.get())) {
        if (filtered->pts != AV_NOPTS_VALUE) {
            filtered->pts =
                av_rescale_q(filtered->pts, av_buffersink_get_time_base(output_), kStampBase);
        }
        handler_(*filtered);
    }
}

void PictureFilter::free_graph(AVFilterGraph** graph) {
    avfilter_graph_free(graph);
}

}  // namespace sbvs::ingest
