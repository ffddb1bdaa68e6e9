// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/dvb_page.hpp"

#include "ingest/subtitle/palette.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::uint8_t kPageId = 1;
// Leaves room for the other segments in a PES packet of 64 KiB.
constexpr std::size_t kMaxPixelBytes = 63000;
// FFmpeg's decoder refuses a larger one.
constexpr int kMaxRegionArea = 320 * 1024 * 4;

enum class Segment : std::uint8_t {
    kPage = 0x10,
    kRegion = 0x11,
    kColours = 0x12,
    kObject = 0x13,
    kDisplay = 0x14,
    kEnd = 0x80,
};

// Writes lines as strings of 4-bit pixel codes (clause 7.2.5.2).
class LineCoder {
public:
    explicit LineCoder(const Palette& palette) : palette_(palette) {}

    void append(std::span<const Pixel> line, Bytes& field) {
        constexpr std::uint8_t kFourBitString = 0x11;
        constexpr std::uint8_t kEndOfLine = 0xf0;
        nibbles_.resize(2 * line.size() + 3);
        next_ = nibbles_.data();
        int colour = 0;
        int run = 0;
        for_each_run(line, [&](Pixel pixel, int length) {
            if (const int index = palette_.index_of(pixel); index != colour) {
                put_run(colour, run);
                colour = index;
                run = 0;
            }
            run += length;
        });
        put_run(colour, run);
        put(0, 0, 0);  // the end of the string, and padding if that is needed

        field.push_back(kFourBitString);
        for (const std::uint8_t* pair = nibbles_.data(); pair + 1 < next_; pair += 2) {
            field.push_back(pair[0] << 4 | pair[1]);
        }
        field.push_back(kEndOfLine);
    }

private:
    void put(auto... nibbles) { ((*next_++ = nibbles), ...); }

    void put_run(int colour, int length) {
        for (int taken = 0; length > 0; length -= taken) {
            taken = std::min(length, 280);
            if (taken >= 25) {
                put(0, 0xf, (taken - 25) >> 4, (taken - 25) & 0xf, colour);
            } else if (colour == 0 && taken <= 9) {
                put(0, taken <= 2 ? 0xb + taken : taken - 2);
            } else if (taken >= 9) {
                put(0, 0xe, taken - 9, colour);
            } else if (taken >= 4) {
                taken = std::min(taken, 7);
                put(0, 0x8 + taken - 4, colour);
            } else {
                taken = 1;
                put(colour);
            }
        }
    }

    const Palette& palette_;
    Bytes nibbles_;
    std::uint8_t* next_ = nullptr;
};

std::size_t coded_size(const DvbRegion& region) {
    return region.fields[0].size() + region.fields[1].size();
}

bool fits_a_packet(const DvbPage& page) {
    std::size_t size = 0;
    for (const DvbRegion& region : page.regions) {
        size += coded_size(region);
    }
    return size <= kMaxPixelBytes;
}

DvbPage encode_with(const Overlay& overlay, std::size_t most_colours) {
    const Palette palette(overlay, most_colours);
    DvbPage page{palette.colours()};
    if (page.colours.size() == 1) {
        return page;
    }
    LineCoder coder(palette);
    for (const auto& [box, pixels] : overlay.bands()) {
        const int most_lines = kMaxRegionArea / box.width & ~1;
        for (int line = 0; line < box.height; line++) {
            if (line % most_lines == 0) {
                page.regions.push_back(
                    {{box.x, box.y + line, box.width, std::min(most_lines, box.height - line)}});
            }
            coder.append(std::span(pixels).subspan(line * box.width, box.width),
                         page.regions.back().fields[line % 2]);
        }
    }
    return page;
}

class SegmentWriter {
public:
    void begin(Segment type) {
        constexpr std::uint8_t kSync = 0x0f;
        put(kSync, static_cast<std::uint8_t>(type));
        put_words(kPageId, 0);
        body_ = bytes_.size();
    }
    void put(auto... values) { (bytes_.push_back(static_cast<std::uint8_t>(values)), ...); }
    void put_words(auto... values) { (put(values >> 8, values), ...); }
    void append(ByteView bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }
    void end() {
        const std::size_t length = bytes_.size() - body_;
        bytes_[body_ - 2] = length >> 8;
        bytes_[body_ - 1] = length;
    }
    Bytes take() { return std::move(bytes_); }

private:
    Bytes bytes_;
    std::size_t body_ = 0;
};

// Each `version` below is a byte with the version in its upper half. Reserved bits are ones.
void write_page(SegmentWriter& out, const DisplaySet& set, int version) {
    constexpr int kAcquisitionPoint = 1;
    constexpr int kModeChange = 2;
    out.begin(Segment::kPage);
    out.put(set.time_out, version | (set.is_repeat ? kAcquisitionPoint : kModeChange) << 2 | 0x3);
    for (int id = 0; const DvbRegion& region : set.page.regions) {
        out.put(id++, 0xff);
        out.put_words(region.box.x, region.box.y);
    }
    out.end();
}

// It is filled with colour 0 of table 0, and has one object at its corner, with the same id.
void write_region(SegmentWriter& out, int id, const Box& box, int version) {
    constexpr int kFill = 0x8;
    constexpr int kFourBits = 2;
    out.begin(Segment::kRegion);
    out.put(id, version | kFill | 0x7);
    out.put_words(box.width, box.height);
    out.put(kFourBits << 5 | kFourBits << 2 | 0x3, 0, 0, 0x3);
    out.put_words(id, 0, 0xf000);
    out.end();
}

// As Y, Cr, Cb and transparency, by BT.601 whatever the video uses.
void write_colours(SegmentWriter& out, const std::vector<Pixel>& colours, int version) {
    constexpr int kFourBitEntryInFull = 0x5f;
    out.begin(Segment::kColours);
    out.put(0, version | 0xf);
    for (int index = 0; const Pixel colour : colours) {
        const int alpha = colour >> 24;
        const auto channel = [&](int shift) {
            return std::min(1.0, (colour >> shift & 0xff) / std::max<double>(alpha, 1));
        };
        const double luma = 0.299 * channel(16) + 0.587 * channel(8) + 0.114 * channel(0);
        out.put(index++, kFourBitEntryInFull, std::lround(16 + 219 * luma),
                std::lround(128 + 224 * (channel(16) - luma) / 1.402),
                std::lround(128 + 224 * (channel(0) - luma) / 1.772), 0xff - alpha);
    }
    out.end();
}

void write_object(SegmentWriter& out, int id, const DvbRegion& region, int version) {
    out.begin(Segment::kObject);
    out.put_words(id);
    out.put(version | 0x1);
    out.put_words(region.fields[0].size(), region.fields[1].size());
    out.append(region.fields[0]);
    out.append(region.fields[1]);
    if (coded_size(region) % 2 == 0) {  // the segment must end on a word
        out.put(0);
    }
    out.end();
}

// Receivers for standard definition know of no other size.
bool needs_display_definition(const VideoShape& canvas) {
    return !canvas.has_size_of(VideoShape{});
}

}  // namespace

DvbPage encode_page(const Overlay& overlay) {
    DvbPage page = encode_with(overlay, 16);
    if (!fits_a_packet(page)) {
        page = encode_with(overlay, 4);
    }
    while (!fits_a_packet(page)) {
        page.regions.erase(std::ranges::max_element(page.regions, {}, coded_size));
        page.is_whole = false;
    }
    return page;
}

Bytes write_display_set(const DisplaySet& set) {
    const int version = set.version % 16 << 4;
    const std::vector<DvbRegion>& regions = set.page.regions;
    SegmentWriter out;
    if (needs_display_definition(set.canvas)) {
        out.begin(Segment::kDisplay);
        out.put(0x7);
        out.put_words(set.canvas.width - 1, set.canvas.height - 1);
        out.end();
    }
    write_page(out, set, version);
    for (int id = 0; const DvbRegion& region : regions) {
        write_region(out, id++, region.box, version);
    }
    if (!regions.empty()) {
        write_colours(out, set.page.colours, version);
    }
    for (int id = 0; const DvbRegion& region : regions) {
        write_object(out, id++, region, version);
    }
    out.begin(Segment::kEnd);
    return out.take();
}

Bytes dvb_extradata(const VideoShape& canvas, bool hard_of_hearing) {
    constexpr int kHighDefinition = 0x4;
    const std::uint8_t type =
        (hard_of_hearing ? 0x20 : 0x10) | (needs_display_definition(canvas) ? kHighDefinition : 0);
    return {0, kPageId, 0, kPageId, type};
}

}  // namespace sbvs::ingest
