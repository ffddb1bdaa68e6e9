// SPDX-License-Identifier: GPL-2.0
// Runs pictures of one size and format through a chain of FFmpeg's filters.
#pragma once

#include "ingest/ffmpeg/codecs.hpp"

struct AVFilterContext;
struct AVFilterGraph;

namespace sbvs::ingest {

class PictureFilter {
public:
    // `chain` is as on ffmpeg's command line. `first` is only looked at.
    PictureFilter(const std::string& chain, const AVFrame& first, Decoder::Handler handler);

    // Null ends the stream.
    void push(const AVFrame* picture);

private:
    static void free_graph(AVFilterGraph** graph);

    Decoder::Handler handler_;
    AvPointer<AVFilterGraph, free_graph> graph_;
    AVFilterContext* input_ = nullptr;
    AVFilterContext* output_ = nullptr;
};

}  // namespace sbvs::ingest
