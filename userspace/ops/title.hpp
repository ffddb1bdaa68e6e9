// SPDX-License-Identifier: GPL-2.0
// The operations on titles. Each is implemented in the file of its name in title/.
#pragma once

#include "format/extras.hpp"
#include "ingest/options.hpp"
#include "ops/array.hpp"

namespace sbvs::ops {

struct TitleName {
    std::string name;
    ArrayName array;  // needed only if several arrays have a title of that name
};

// The titles that can be played, as the module reports them. No disk is read.
std::vector<kernel::Title> playable_titles(const Context& context);
// By its exact name, which takes one question to the module.
kernel::Title find_playable_title(const Context& context, const TitleName& title);
// The same, but failing that by the name in another case or Unicode form.
kernel::Title match_playable_title(const Context& context, const TitleName& title);

struct FoundTitle {
    kernel::Array array;
    std::string name;  // as the title spells it
};

// Matches names in that way too, and also finds a title that is in a catalog but cannot be played.
FoundTitle find_title(const Context& context, const TitleName& title);

// Has `live`, `entry` or both.
struct TitleReport {
    std::string array_name;
    std::string name;
    std::optional<kernel::Title> live;               // absent if it cannot be played
    std::optional<catalog::Title> entry;             // only an administrator gets it
    std::vector<std::vector<std::string>> contents;  // by track; only from show_title()
    std::uint64_t lost_disks = 0;                    // a bit for each that its array has lost
    std::optional<format::Extras> extras;            // only from show_title(), with `entry`
    std::uint32_t replaced_streams = 0;              // those finishing its earlier versions

    // These need `entry`.
    // "ok"; "degraded" if it is whole but has lost a disk; "incomplete" if lost disks hold more of
    // it than its redundancy covers; or "damaged" if blocks are gone for good.
    std::string_view health() const;
    // The failure that it would come through: "any_disk" or "nothing"; or "damaged" if a lost disk
    // has cost it blocks, and "doubtful" if several may have.
    std::string_view survives() const;

    std::chrono::microseconds duration() const { return live ? live->duration : entry->duration; }
    std::uint64_t disk_bytes() const;
    std::uint64_t bits_per_second() const;
};

// Sorted by name, then by array.
std::vector<TitleReport> list_titles(const Context& context, const ArrayName& array);
TitleReport show_title(const Context& context, const TitleName& title);

// "main", "rendition" or "trick".
std::string_view track_kind(const kernel::Track& track);

struct AddTitle {
    TitleName title;
    ingest::Options media;  // without the cycle and the stamp, which the array decides
    catalog::Layout layout;
    std::optional<catalog::Redundancy> redundancy;  // by default, the array's
    bool replace = false;                           // a title of that name, if there is one
    bool sidecars = true;  // take the subtitles, poster and .nfo beside the file
};

struct AddedTitle {
    std::chrono::microseconds duration{};
    std::size_t nr_tracks = 0;
    std::uint64_t disk_bytes = 0;
};

// A failure or a cancellation leaves nothing behind.
AddedTitle add_title(const Context& context, const AddTitle& request);

struct RenameTitle {
    TitleName title;
    std::string name;
};

// Its streams play on, and it stays pinned.
void rename_title(const Context& context, const RenameTitle& request);

using ChangeExtras = std::function<void(format::Extras&)>;

// `change` is called again if another command changes the title at the same time.
void set_title(const Context& context, const TitleName& title, const ChangeExtras& change);

struct RemoveTitle {
    TitleName title;
    bool force = false;  // end the streams that play it
};

void remove_title(const Context& context, const RemoveTitle& request);

struct ExportTitle {
    TitleName title;
    std::uint32_t track = 0;
};

// Hands over, block by block, the transport stream that playing the track sends.
void export_title(const Context& context, const ExportTitle& request,
                  const ForEach<catalog::Bytes>& write);

// Only that part is read. Throws NotFound if the title has none, and Damaged if it is lost.
format::Extras export_extra(const Context& context, const TitleName& title, catalog::Extra extra);

// Returns once the title is in memory.
void pin_title(const Context& context, const TitleName& title);
void unpin_title(const Context& context, const TitleName& title);

}  // namespace sbvs::ops
