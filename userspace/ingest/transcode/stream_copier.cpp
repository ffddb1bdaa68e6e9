// SPDX-License-Identifier: GPL-2.0
extern "C" {
#include <libavcodec/bsf.h>
}

#include <optional>
#include <utility>

#include "ingest/codec/picture_parser.hpp"
#include "ingest/transcode/converter.hpp"
#include "ingest/transcode/display_order.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

VideoCodec video_codec(AVCodecID id) {
    switch (id) {
        case AV_CODEC_ID_MPEG1VIDEO:
        case AV_CODEC_ID_MPEG2VIDEO:
            return VideoCodec::kMpeg2;
        case AV_CODEC_ID_MPEG4:
            return VideoCodec::kMpeg4;
        case AV_CODEC_ID_H264:
            return VideoCodec::kH264;
        case AV_CODEC_ID_HEVC:
            return VideoCodec::kHevc;
        default:
            return VideoCodec::kNone;
    }
}

const char* filter_name(VideoCodec codec) {
    switch (codec) {
        case VideoCodec::kH264:
            return "h264_mp4toannexb";
        case VideoCodec::kHevc:
            return "hevc_mp4toannexb";
        default:
            return "null";
    }
}

using BitstreamFilter = AvPointer<AVBSFContext, av_bsf_free>;

BitstreamFilter open_bitstream_filter(const char* name, const AVCodecParameters& input) {
    AVBSFContext* filter = nullptr;
    check_av(av_bsf_list_parse_str(name, &filter), "convert the video");
    BitstreamFilter owned(filter);
    check_av(avcodec_parameters_copy(filter->par_in, &input), "convert the video");
    filter->time_base_in = kStampBase;
    if (av_bsf_init(filter) < 0) {
        throw BadInput("the video's parameter sets are damaged; get a whole copy of the file");
    }
    return owned;
}

// These filters give one packet for each, at once.
bool apply_filter(AVBSFContext& filter, AVPacket& packet) {
    return av_bsf_send_packet(&filter, &packet) >= 0 &&
           av_bsf_receive_packet(&filter, &packet) >= 0;
}

class Copier : public Converter {
public:
    Copier(const AVCodecParameters& input, const Copying& copying, PacketHandler handler)
        : handler_(std::move(handler)), parser_(video_codec(input.codec_id)) {
        filter_ = open_bitstream_filter(filter_name(parser_.codec()), input);
        if (!copying.retagging.empty()) {
            retagger_ = open_bitstream_filter(copying.retagging.c_str(), *filter_->par_out);
        }
        parser_.parse({filter_->par_out->extradata,
                       static_cast<std::size_t>(filter_->par_out->extradata_size)});
        // For the older codecs, FFmpeg works them out.
        if (copying.decode_times_only && input.video_delay > 0 &&
            (parser_.codec() == VideoCodec::kH264 || parser_.codec() == VideoCodec::kHevc)) {
            display_order_.emplace(*filter_->par_out, handler_);
        }
    }

    const AVCodecParameters& output() const override { return *filter_->par_out; }

    bool push(AvPacket packet) override {
        // Half a sync word, where a file was cut. The muxer would refuse the whole file for it.
        if (output().codec_id == AV_CODEC_ID_AAC && packet->size < 2) {
            return false;
        }
        if (parser_.codec() == VideoCodec::kNone) {
            handler_(std::move(packet));
            return true;
        }
        if (!apply_filter(*filter_, *packet)) {
            return false;
        }
        Picture picture;
        if ((packet->flags & AV_PKT_FLAG_KEY) != 0) {
            picture = parser_.parse(bytes_of(*packet));
            make_self_contained(packet, picture);
            retag(packet);
        }
        if (display_order_) {
            display_order_->push(std::move(packet), picture.closed);
        } else {
            handler_(std::move(packet));
        }
        return true;
    }

    void finish() override {
        if (display_order_) {
            display_order_->finish();
        }
    }

    std::vector<std::string> notes() const override {
        if (!retagging_failed_) {
            return {};
        }
        return {"the video's headers are damaged, so some of it lacks its aspect ratio or colours"};
    }

private:
    // Only key frames have the headers, and the filter would take long to parse all the others.
    void retag(AvPacket& packet) {
        if (retagger_) {
            AvPacket retagged(allocated(av_packet_clone(packet.get())));
            const bool done = apply_filter(*retagger_, *retagged);
            retagging_failed_ |= !done;
            if (done) {
                packet = std::move(retagged);
            }
        }
    }

    void make_self_contained(AvPacket& packet, const Picture& picture) {
        if (!picture.has_parameters) {
            AvPacket whole = make_packet(parser_.with_parameters(bytes_of(*packet)));
            check_av(av_packet_copy_props(whole.get(), packet.get()), "hold a frame");
            packet = std::move(whole);
        }
        // A loop comes back to the first frame from the last.
        if (std::exchange(first_, false) && parser_.codec() == VideoCodec::kHevc) {
            check_av(av_packet_make_writable(packet.get()), "hold a frame");
            break_hevc_link({packet->data, static_cast<std::size_t>(packet->size)});
        }
    }

    PacketHandler handler_;
    PictureParser parser_;
    BitstreamFilter filter_;
    BitstreamFilter retagger_;
    bool retagging_failed_ = false;
    std::optional<DisplayOrder> display_order_;
    bool first_ = true;
};

}  // namespace

std::unique_ptr<Converter> make_stream_copier(const AVCodecParameters& input,
                                              const Copying& copying, PacketHandler handler) {
    return std::make_unique<Copier>(input, copying, std::move(handler));
}

}  // namespace sbvs::ingest
