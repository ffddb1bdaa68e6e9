// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/catalog.hpp"

#include <algorithm>
#include <utility>

#include "catalog/index/rebuild_checkpoint.hpp"
#include "util/advice.hpp"
#include "util/crc32c.hpp"
#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// Second labels come first, to win a tie with a commit that reached only a member since left out.
Label newest_label(const std::vector<LabelPair>& labels, const Uuid& array) {
    const Label* newest = nullptr;
    for (const std::size_t slot : {1, 0}) {
        for (const LabelPair& pair : labels) {
            if (const auto& label = pair.at(slot); label && label->array == array) {
                check_readable(*label);
                newest = !newest || label->generation > newest->generation ? &*label : newest;
            }
        }
    }
    if (!newest) {
        throw Damaged(
            "no disk of array {} has a readable label; check the disks and the kernel's "
            "log",
            format_uuid(array));
    }
    return *newest;
}

// `buffer` is as long as the index, aligned.
bool read_index_copy(Disks& disks, std::size_t disk, const Label& head, Bytes& buffer) {
    const Read read{static_cast<std::uint16_t>(disk), head.index_offset, buffer};
    return try_read(disks, {&read, 1}) &&
           crc32c(ByteView(buffer).first(head.index_size)) == head.index_crc;
}

Bytes find_good_copy(Disks& disks, const Label& head) {
    Bytes buffer(align_up(head.index_size));
    for (std::size_t disk = 0; disk < disks.count(); ++disk) {
        if (disks.present(disk) && read_index_copy(disks, disk, head, buffer)) {
            return buffer;
        }
    }
    throw Damaged("no disk has a good copy of its index");
}

void check_place(const Label& head) {
    if (head.index_size > kMaxIndexSize || head.index_offset % SBVS_ALIGN != 0 ||
        head.index_offset > kLabelAreaSize + kMaxIndexSize) {
        throw Damaged("its label points nowhere");
    }
}

Index decode_copy(const Bytes& copy, const Label& head) {
    Index index = decode_index(ByteView(copy).first(head.index_size));
    if (index.uuid != head.array || index.area_offset(head.generation) != head.index_offset) {
        throw Damaged("its label and its index disagree");
    }
    // An earlier release does not say when it placed a title, so that may have been just now.
    for (auto& [name, title] : index.titles) {
        title.placed =
            title.placed == 0 ? head.generation : std::min(title.placed, head.generation);
    }
    return index;
}

Index read_index(Disks& disks, const Label& head) {
    check_place(head);
    return decode_copy(find_good_copy(disks, head), head);
}

// An index that is all but full must still take a removal or a loss, so it sheds what it can spare.
Bytes encode_to_fit(Index& index) {
    Bytes bytes = encode_index(index);
    if (bytes.size() <= index.area_size) {
        return bytes;
    }
    std::ranges::for_each(index.members, [](Member& member) { member.serial.clear(); });
    std::ranges::for_each(index.titles, [](auto& entry) { entry.second.checked = {}; });
    return encode_index(index);
}

void write_everywhere(Disks& disks, std::uint64_t offset, ByteView bytes) {
    std::vector<Write> writes;
    for (std::size_t disk = 0; disk < disks.count(); ++disk) {
        if (disks.present(disk)) {
            writes.push_back({static_cast<std::uint16_t>(disk), offset, bytes});
        }
    }
    disks.write(writes);
    disks.flush();
}

Label for_member(Label label, const Member& member) {
    label.member = member.uuid;
    return label;
}

}  // namespace

std::optional<Index> read_index_on(Disks& disks, std::size_t disk, const Label& label) {
    try {
        check_place(label);
        Bytes copy(align_up(label.index_size));
        if (read_index_copy(disks, disk, label, copy)) {
            return decode_copy(copy, label);
        }
    } catch (const Damaged&) {
        // It is the same to the caller as a copy that cannot be read.
    }
    return std::nullopt;
}

Catalog::Catalog(Disks& disks, const Uuid& array)
    : disks_(&disks), head_(newest_label(read_labels(disks), array)) {
    for (;;) {
        try {
            index_ = read_index(disks, head_);
            return;
        } catch (const Damaged& damage) {
            // A writer may have committed twice since the labels were read. An older generation
            // is never tried instead, as its titles' space may have been used again.
            const Label now = newest_label(read_labels(disks), array);
            if (now.generation == head_.generation) {
                throw Damaged(
                    "the catalog of array {} is damaged: {}; check the disks, or create "
                    "the array again with {} and reload its titles",
                    quote(head_.array_name), damage.what(), option("force"));
            }
            head_ = now;
        }
    }
}

void Catalog::create(Disks& disks, const Index& index) {
    write_everywhere(disks, 0, Bytes(kLabelAreaSize));
    Catalog(disks).write_generation(index);
}

void Catalog::seat_replacement(Index& index, std::uint16_t disk, const Label& label) const {
    const std::optional<RebuildCheckpoint> checkpoint = read_checkpoint(*disks_, disk);
    const Member& old = index_.members[disk];
    if (!checkpoint || !checkpoint->complete || checkpoint->replaced != old.uuid ||
        checkpoint->replacement.uuid != label.member ||
        checkpoint->generation != head_.generation) {
        throw Damaged(
            "disk {} of array {} has another disk's label; stop the array and start it again", disk,
            quote(index_.name));
    }
    if (!old.left_out) {
        index.departures[old.uuid] = head_.generation;
    }
    index.members[disk] = {
        .uuid = label.member, .size = old.size, .calibration = checkpoint->replacement.calibration};
    std::erase_if(index.spares, [&](const Spare& spare) { return spare.uuid == label.member; });
    for (auto& [name, title] : index.titles) {
        if (const auto lost = title.unrebuilt.extract(label.member)) {
            title.lost_blocks = std::max(title.lost_blocks, lost.mapped());
        }
    }
}

void Catalog::recover() {
    check_writable(head_);
    const std::vector<LabelPair> labels = read_labels(*disks_);
    if (labels.size() != index_.members.size() ||
        newest_label(labels, index_.uuid).generation > head_.generation) {
        throw Conflict("array {} changed while this command ran; run it again", quote(index_.name));
    }
    std::optional<Index> changed;
    const auto change = [&]() -> Index& { return changed ? *changed : changed.emplace(index_); };
    bool settled = true;
    for (std::size_t disk = 0; disk < labels.size(); ++disk) {
        const Label wanted = for_member(head_, index_.members[disk]);
        const auto& found = identity(labels[disk]);
        if (found && found->member != wanted.member) {
            seat_replacement(change(), disk, *found);
        } else if (found && index_.members[disk].left_out) {
            change().members[disk].left_out = false;
        }
        settled = settled && (!disks_->present(disk) || labels[disk] == LabelPair{wanted, wanted});
    }
    if (changed) {
        write_generation(*std::move(changed));
    } else if (!settled) {
        repair_index();  // a disk that has been away lacks it
        write_labels(labels);
    }
}

void Catalog::prepare_to_write() {
    recover();
    for (std::size_t disk = 0; disk < index_.members.size(); ++disk) {
        if (!disks_->present(disk) && !index_.members[disk].left_out) {
            write_generation(index_);
        }
    }
}

std::size_t Catalog::repair_index() {
    const Bytes good = find_good_copy(*disks_, head_);
    Bytes buffer(good.size());
    std::vector<Write> writes;
    for (std::size_t disk = 0; disk < disks_->count(); ++disk) {
        if (disks_->present(disk) && !read_index_copy(*disks_, disk, head_, buffer)) {
            writes.push_back({static_cast<std::uint16_t>(disk), head_.index_offset, good});
        }
    }
    if (!writes.empty()) {
        disks_->write(writes);
        disks_->flush();
    }
    return writes.size();
}

void Catalog::commit(Index index) {
    recover();
    write_generation(std::move(index));
}

void Catalog::label_new_disk(Disks& new_disk, const Uuid& member) const {
    write_everywhere(new_disk, 0, Bytes(kLabelAreaSize));
    relabel(new_disk, member);
}

void Catalog::relabel(Disks& disk, const Uuid& member) const {
    write_everywhere(disk, head_.index_offset, find_good_copy(*disks_, head_));
    for (const std::uint64_t offset : kLabelOffsets) {
        write_everywhere(disk, offset, encode_label(for_member(head_, {member})));
    }
}

void Catalog::add_member(Member member) {
    check_writable(head_);
    const std::vector<LabelPair> labels = read_labels(*disks_);
    const auto& label = identity(labels.back());
    if (labels.size() != index_.members.size() + 1 || !label || label->array != index_.uuid) {
        throw Damaged("array {} runs with a disk that is not its own; stop it and start it again",
                      quote(index_.name));
    }
    member.uuid = label->member;
    Index index = index_;
    index.members.push_back(member);
    write_generation(std::move(index));
}

void Catalog::note_members(Index& index) const {
    for (std::size_t disk = 0; disk < index.members.size(); ++disk) {
        Member& member = index.members[disk];
        if (!disks_->present(disk)) {
            if (!std::exchange(member.left_out, true)) {
                index.departures[member.uuid] = head_.generation;
            }
        } else if (std::string serial = disks_->serial(disk); !serial.empty()) {
            member.serial = std::move(serial);
        }
    }
}

void Catalog::write_generation(Index index) {
    note_members(index);
    for (auto& [name, title] : index.titles) {
        title.placed = title.placed == 0 ? head_.generation + 1 : title.placed;
    }
    Bytes bytes = encode_to_fit(index);
    if (bytes.size() > index.area_size) {
        throw Full(
            "the catalog of array {} is full, with {} titles; remove some, or use another "
            "array",
            quote(index.name), index_.titles.size());
    }
    const Label head{.read_features = index.read_features(),
                     .write_features = index.write_features(),
                     .array = index.uuid,
                     .array_name = index.name,
                     .generation = head_.generation + 1,
                     .index_offset = index.area_offset(head_.generation + 1),
                     .index_size = static_cast<std::uint32_t>(bytes.size()),
                     .index_crc = crc32c(bytes)};
    bytes.resize(align_up(bytes.size()));
    write_everywhere(*disks_, head.index_offset, bytes);

    head_ = head;
    index_ = std::move(index);
    write_labels(std::vector<LabelPair>(disks_->count()));
}

// A label that is right already is left alone, as it may be the only one that is.
void Catalog::write_labels(const std::vector<LabelPair>& old_labels) {
    for (std::size_t slot = 0; slot < kLabelOffsets.size(); ++slot) {
        std::vector<Bytes> encoded(old_labels.size());
        std::vector<Write> writes;
        for (std::size_t disk = 0; disk < old_labels.size(); ++disk) {
            const Label wanted = for_member(head_, index_.members[disk]);
            if (disks_->present(disk) && old_labels[disk][slot] != wanted) {
                encoded[disk] = encode_label(wanted);
                writes.push_back(
                    {static_cast<std::uint16_t>(disk), kLabelOffsets[slot], encoded[disk]});
            }
        }
        disks_->write(writes);
        disks_->flush();
    }
}

}  // namespace sbvs::catalog
