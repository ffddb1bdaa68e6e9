// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/lane_converter.hpp"

#include <fmt/format.h>

#include "util/advice.hpp"

namespace sbvs::ingest {

namespace {

constexpr AVRational kUsualFrameRate{25, 1};
constexpr double kHighestFrameRate = 1000;

bool is_hdr(const AVCodecParameters& video) {
    return video.color_trc == AVCOL_TRC_SMPTE2084 || video.color_trc == AVCOL_TRC_ARIB_STD_B67;
}

}  // namespace

AVRational frame_rate_of(Demuxer& demuxer, AVStream* stream) {
    const AVRational rate =
        stream != nullptr ? av_guess_frame_rate(&demuxer.format(), stream, nullptr) : AVRational{};
    return rate.num > 0 && rate.den > 0 && av_q2d(rate) < kHighestFrameRate ? rate
                                                                            : kUsualFrameRate;
}

bool is_trimmed(AVStream& stream) {
    for (int index = avformat_index_get_entries_count(&stream); index-- > 0;) {
        if ((avformat_index_get_entry(&stream, index)->flags & AVINDEX_DISCARD_FRAME) != 0) {
            return true;
        }
    }
    return false;
}

LaneConverter::LaneConverter(const Lane& lane, Demuxer& demuxer, AVStream* first,
                             Treatment treatment, PacketHandler handler)
    : demuxer_(demuxer),
      treatment_(treatment),
      handler_(std::move(handler)),
      is_video_(lane.parameters->codec_type == AVMEDIA_TYPE_VIDEO),
      transcodes_all_(lane.transcode || treatment.bit_rate > 0),
      encoding_{.bit_rate = treatment.bit_rate,
                .frame_rate = frame_rate_of(demuxer, first),
                .hdr = is_hdr(*lane.parameters) && can_splice(AV_CODEC_ID_HEVC)},
      input_codec_(lane.parameters->codec_id),
      input_id_(lane.id) {
    const bool examined = is_video_ && first != nullptr;
    const Presentation presentation = examined ? examine_video(demuxer, *first) : Presentation{};
    const bool trimmed = examined && is_trimmed(*first);
    const bool mends = treatment.may_transcode && avcodec_find_decoder(input_codec_) != nullptr;
    encoding_.aspect = examined ? first->sample_aspect_ratio : AVRational{};
    if (mends) {
        encoding_.turning = presentation.turning;
        transcodes_all_ |=
            !presentation.needs_encoding.empty() || (trimmed && !can_splice(input_codec_));
    } else if (!presentation.needs_encoding.empty()) {
        notes_.push_back(fmt::format(
            "the file asks for its video to be {}, which the title does not; {} does that",
            fmt::join(presentation.needs_encoding, " and "), option("transcode")));
    }
    for (const std::string& lost : presentation.lost) {
        notes_.push_back("a transport stream cannot carry the video's " + lost);
    }
    if (input_codec_ == AV_CODEC_ID_TRUEHD && !transcodes_all_) {
        notes_.push_back(fmt::format(
            "TVs, VLC and GStreamer cannot play TrueHD sound in a transport stream; {} makes AAC "
            "of it",
            option("transcode")));
    }

    const Copying copying{demuxer.has_decode_times_only(), presentation.retagging};
    if (transcodes_all_) {
        converter_ = make_transcoder(*lane.parameters);
    } else if (trimmed) {
        encoding_.splice = input_codec_;
        converter_ = make_trimmer(*lane.parameters, copying,
                                  mends ? std::optional(encoding_) : std::nullopt, handler_);
    } else {
        converter_ = make_stream_copier(*lane.parameters, copying, handler_);
    }
    output_ = copy_parameters(converter_->output());
    // A second encoder of video can simply follow the first. Sound must bring its own headers.
    if (!transcodes_all_ || !is_video_) {
        encoding_.splice = output_->codec_id;
    }
}

bool LaneConverter::take(AVStream& stream) {
    const AVCodecParameters& input = *stream.codecpar;
    if (input.codec_id != input_codec_) {
        const bool copies = input.codec_id == output_->codec_id && !transcodes_all_;
        if (!select_stream(demuxer_, stream, true) ||
            !(copies ||
              (avcodec_find_decoder(input.codec_id) != nullptr && can_splice(output_->codec_id)))) {
            return false;
        }
        end_converter();
        encoding_.frame_rate = frame_rate_of(demuxer_, &stream);
        converter_ = copies ? make_stream_copier(input, {}, handler_) : make_transcoder(input);
    }
    begun_ &= input.codec_id == input_codec_ && stream.id == input_id_;
    input_codec_ = input.codec_id;
    input_id_ = stream.id;
    return true;
}

bool LaneConverter::has_begun(const AVPacket& packet) {
    return begun_ |= !is_video_ || (packet.flags & AV_PKT_FLAG_KEY) != 0;
}

bool LaneConverter::push(AvPacket packet) {
    if (transcodes_all_ ? !treatment_.may_transcode && treatment_.bit_rate == 0
                        : input_codec_ != output_->codec_id) {
        spliced_[input_codec_] += packet->duration;
    }
    // A rendition shows what the main track does.
    if (transcodes_all_ && !treatment_.may_transcode) {
        packet->flags &= ~AV_PKT_FLAG_DISCARD;
    }
    return converter_->push(std::move(packet));
}

std::vector<std::string> LaneConverter::finish() {
    end_converter();
    if (transcodes_all_) {
        output_ = copy_parameters(converter_->output());
    }
    for (const auto& [codec, time] : spliced_) {
        notes_.push_back(fmt::format(
            "the {} changes its codec, which few players follow, so {:.1f} s of {} were re-encoded "
            "as {}; {} keeps a recording as it is",
            is_video_ ? "video" : "sound", time * av_q2d(kStampBase), avcodec_get_name(codec),
            avcodec_get_name(output_->codec_id), option("verbatim")));
    }
    return notes_;
}

std::unique_ptr<Converter> LaneConverter::make_transcoder(const AVCodecParameters& input) const {
    return is_video_ ? make_video_transcoder(input, encoding_, handler_)
                     : make_audio_transcoder(input, encoding_, handler_);
}

void LaneConverter::end_converter() {
    converter_->finish();
    std::ranges::move(converter_->notes(), std::back_inserter(notes_));
}

std::vector<std::string> foresee_notes(Demuxer& demuxer, const SelectedStream& selected,
                                       bool may_transcode) {
    AVStream& stream = *selected.stream;
    std::vector<std::string> notes =
        LaneConverter(lane_for(selected), demuxer, &stream, {may_transcode}, [](AvPacket) {
        }).finish();
    if (!may_transcode && stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO && is_trimmed(stream)) {
        notes.push_back(
            fmt::format("the title may show what the file has trimmed off; {} cuts it exactly",
                        option("transcode")));
    }
    return notes;
}

}  // namespace sbvs::ingest
