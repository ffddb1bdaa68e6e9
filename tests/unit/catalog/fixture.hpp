// SPDX-License-Identifier: GPL-2.0
// Arrays in memory, and titles whose blocks can be told from any others.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "catalog/index/assembly.hpp"
#include "catalog/index/catalog.hpp"
#include "catalog/repair/rebuild.hpp"
#include "catalog/repair/scrub.hpp"
#include "catalog/write/reorganize.hpp"
#include "catalog/write/title_batch.hpp"
#include "format/core.hpp"
#include "memory_disks.hpp"
#include "memory_writer.hpp"

namespace sbvs::catalog::test {

constexpr Uuid kArray{1};
constexpr std::uint64_t kMiB = 1 << 20;

using Names = std::vector<std::string>;
// The size of each block of each track, in units of SBVS_ALIGN.
using Shape = std::vector<std::vector<std::uint32_t>>;

Index make_index(const std::vector<std::uint64_t>& sizes);
MemoryDisks make_array(const std::vector<std::uint64_t>& sizes);

// A title that is loaded a block at a time.
class Load {
public:
    Load(Disks& disks, const std::string& name, Shape shape, Layout layout = {},
         Redundancy redundancy = {}, const Units& units = {});

    // False once all have been added.
    bool add_block();
    // Adds the rest first.
    void commit(const format::Extras& extras = {});
    int nr_locks() const { return shared_.nr_locks; }

private:
    std::string name_;
    Shape shape_;
    MemoryWriter shared_;
    TitleBatch batch_;
    TitleWriter& writer_;
    std::uint16_t track_ = 0;
    std::uint32_t block_ = 0;
};

void add_title(Disks& disks, const std::string& name, const Shape& shape = {{2, 1, 3, 1}, {1}},
               Layout layout = {}, Redundancy redundancy = {}, const Units& units = {});
// A BlockCheck for those titles.
bool is_block(ByteView block, const sbvs_block_id& id, bool guarded);
void remove_title(Disks& disks, const std::string& name);

ScrubReport scrub_array(Disks& disks);
// Begins or goes on. Returns how many blocks were lost.
std::uint64_t rebuild_onto(Disks& disks, std::uint16_t member, Disks& replacement,
                           const RebuildHooks& hooks = {is_block});
void swap_in(MemoryDisks& disks, std::uint16_t member, const MemoryDisks& replacement);

std::vector<Candidate> candidates(MemoryDisks& disks);

// The titles' names. Throws unless the array would start with all but a dead disk, every block is
// as it was written, and all the space that no title uses is free.
Names check_array(MemoryDisks& disks);

// Calls `inspect` with the disks as a kill -9 leaves them before each write or flush, and last
// with the change done.
void at_every_step(const MemoryDisks& start, const std::function<void(Disks&)>& change,
                   const std::function<void(MemoryDisks&, bool done)>& inspect);

// What the call throws, or "no error".
template <typename Exception = Error>
std::string message_of(const std::function<void()>& call) {
    try {
        call();
    } catch (const Exception& error) {
        return error.what();
    }
    return "no error";
}

}  // namespace sbvs::catalog::test
