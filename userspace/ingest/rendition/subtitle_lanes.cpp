// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/subtitle_lanes.hpp"

#include <algorithm>

#include "ingest/input/stream_selection.hpp"
#include "ingest/text/decode.hpp"
#include "ingest/text/language.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

// A file may hold a cue a little after the pictures of its time. The interleaver waits for longer.
constexpr std::int64_t kCueLag = 3 * kStampsPerSecond / 2;

void read_files(TitleSubtitles& title, AVRational frame_rate, Sink& sink) {
    for (const SubtitleFile& file : std::exchange(title.unread, {})) {
        try {
            std::ranges::move(read_subtitle_file(file, sink, frame_rate),
                              std::back_inserter(title.sources));
        } catch (const Error& error) {
            if (!file.optional || error.kind() == ErrorKind::kCancelled) {
                throw;
            }
            sink.note(fmt::format("left out subtitles: {}", error.what()));
        }
    }
}

AvPacket shifted(const AVPacket& packet, std::int64_t time) {
    AvPacket copy(allocated(av_packet_clone(&packet)));
    copy->pts = copy->dts = packet.pts + time;
    return copy;
}

}  // namespace

TitleSubtitles subtitles_for(const Options& options) {
    TitleSubtitles title{.unread = options.subtitles,
                         .has_renditions = !options.renditions.empty()};
    for (const SubtitleFile& file : options.subtitles) {
        if (!file.encoding.empty() && !is_known_encoding(file.encoding)) {
            throw BadInput("{} is no known encoding; give {} one such as windows-1250",
                           quote(file.encoding), option("subtitle-encoding"));
        }
    }
    if (options.dvb_languages) {
        title.dvb_languages.emplace();
        for (const std::string& name : *options.dvb_languages) {
            if (language_code(name).empty()) {
                throw BadInput("{} is no known language; give {} codes such as en,fr", quote(name),
                               option("dvb-subtitles"));
            }
            title.dvb_languages->push_back(language_locale(language_code(name)));
        }
    }
    return title;
}

void take_fonts(TitleSubtitles& title, const AVFormatContext& format) {
    for (const AVStream* stream : std::span(format.streams, format.nb_streams)) {
        const AVCodecParameters& file = *stream->codecpar;
        if (file.codec_type == AVMEDIA_TYPE_ATTACHMENT && file.extradata_size > 0) {
            title.fonts.emplace_back(file.extradata, file.extradata + file.extradata_size);
        }
    }
}

SubtitleLanes::SubtitleLanes(TitleSubtitles& title, const Film& film, Sink& sink)
    : title_(title), film_(film), end_(film.start) {
    read_files(title, film.frame_rate, sink);
    for (std::size_t source = 0; source < title.sources.size(); source++) {
        add_track(source, false);
    }
}

std::size_t SubtitleLanes::add_embedded(const AVCodecParameters& parameters,
                                        const format::Language& language) {
    title_.sources.push_back(
        {.parameters = copy_parameters(parameters),
         .language = language,
         .name =
             fmt::format("the {} subtitles", language.name.empty() ? "film's" : language.name)});
    add_track(title_.sources.size() - 1, true);
    return tracks_.size() - 1;
}

void SubtitleLanes::add_track(std::size_t source, bool embedded) {
    if (tracks_.size() == format::kMaxLanguages) {
        throw BadInput("a title has at most {} tracks of subtitles", format::kMaxLanguages);
    }
    const SubtitleSource& input = title_.sources[source];
    const auto& wanted = title_.dvb_languages;
    const bool drawn =
        film_.video &&
        (!wanted || std::ranges::count(*wanted, language_locale(input.language.code)) > 0);
    Track& track = tracks_.emplace_back();
    track.source = source;
    track.embedded = embedded;
    track.drawn = drawn;
    track.converter.emplace(
        *input.parameters,
        SubtitlePlan{
            input.language, film_.video, {title_.fonts.begin(), title_.fonts.end()}, drawn},
        [this, &track](AvPacket packet) {
            packet->stream_index = track.muxed;
            write_(std::move(packet));
        });
}

void SubtitleLanes::add_streams(std::vector<MuxedStream>& muxed, PacketHandler write) {
    write_ = std::move(write);
    for (Track& track : tracks_) {
        if (track.drawn) {
            const format::Language& language = title_.sources[track.source].language;
            track.muxed = muxed.size();
            muxed.push_back({&track.converter->output(), language.code,
                             language.accessible ? AV_DISPOSITION_HEARING_IMPAIRED : 0});
        }
    }
}

void SubtitleLanes::push(std::size_t lane, AvPacket packet) {
    Track& track = tracks_.at(lane);
    if (title_.has_renditions) {
        title_.sources[track.source].packets.push_back(shifted(*packet, -film_.start));
    }
    track.converter->push(std::move(packet));
}

void SubtitleLanes::advance(const AVPacket& packet) {
    end_ = std::max(end_, packet.pts + packet.duration);
    for (Track& track : tracks_) {
        replay_until(track, packet.dts);
        track.converter->advance(packet.dts - kCueLag);
    }
}

void SubtitleLanes::replay_until(Track& track, std::int64_t time) {
    const std::vector<AvPacket>& packets = title_.sources[track.source].packets;
    while (!track.embedded && track.replayed < packets.size() &&
           packets[track.replayed]->pts + film_.start < time) {
        track.converter->push(shifted(*packets[track.replayed++], film_.start));
    }
}

std::vector<std::string> SubtitleLanes::finish() {
    std::vector<std::string> notes;
    for (Track& track : tracks_) {
        const SubtitleSource& source = title_.sources[track.source];
        replay_until(track, end_);
        track.converter->finish(end_);
        std::vector<std::string> own = track.converter->notes();
        if (const std::size_t late = source.packets.size() - track.replayed;
            late > 0 && !track.embedded && track.converter->is_text()) {
            own.push_back(fmt::format("left out {} after the film's end", count_of(late, "cue")));
        }
        if (!track.drawn && !track.converter->is_text()) {
            own.emplace_back("they are pictures, and are left out unless they go into the stream");
        }
        if (track.drawn && source.language.forced) {
            own.emplace_back("DVB cannot mark them as forced, so the viewer must choose them");
        }
        for (const std::string& note : own) {
            notes.push_back(fmt::format("{}: {}", source.name, note));
        }
    }
    return notes;
}

void SubtitleLanes::describe(std::vector<std::string>& contents) const {
    for (const Track& track : tracks_) {
        if (track.drawn) {
            contents.push_back(describe_stream(track.converter->output(),
                                               title_.sources[track.source].language.code));
        }
    }
}

void SubtitleLanes::record(Findings& findings, std::int64_t origin) const {
    for (const Track& track : tracks_) {
        const SubtitleSource& source = title_.sources[track.source];
        format::Language language = source.language;
        language.codec = avcodec_get_name(source.parameters->codec_id);
        if (track.converter->is_text()) {
            findings.subtitles.push_back({language, track.converter->webvtt(origin)});
        }
        if (track.converter->is_text() || track.drawn) {
            findings.description.subtitles.push_back(language);
        }
    }
}

}  // namespace sbvs::ingest
