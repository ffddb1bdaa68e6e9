// SPDX-License-Identifier: GPL-2.0
// Disks that are away for a while, and disks that are changed apart from each other.
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Those of some disks that are plugged in.
class Attached : public Disks {
public:
    Attached(Disks& disks, std::uint64_t mask) : disks_(disks), mask_(mask) {}

    std::size_t count() const override { return disks_.count(); }
    bool present(std::size_t disk) const override { return (mask_ & disk_bit(disk)) != 0; }
    void read(std::span<const Read> reads) override { disks_.read(reads); }
    void write(std::span<const Write> writes) override { disks_.write(writes); }
    void flush() override { disks_.flush(); }

private:
    Disks& disks_;
    std::uint64_t mask_;
};

Assembly assemble_from(MemoryDisks& disks, std::uint64_t mask) {
    Attached attached(disks, mask);
    std::vector<Candidate> found;
    for (std::size_t disk = 0; disk < disks.count(); ++disk) {
        if (attached.present(disk)) {
            found.push_back(make_candidate(fmt::format("disk{}", disk), 8 * kMiB, disks, disk));
        }
    }
    return assemble(Catalog(attached, kArray).index(), found);
}

std::string refusal_of(MemoryDisks& disks) {
    return message_of([&] { assemble_from(disks, UINT64_MAX); });
}

void load_on(Disks& disks, std::uint64_t mask, const std::string& name) {
    Attached attached(disks, mask);
    add_title(attached, name);
}

// As an earlier release commits, which drops what it does not know.
void commit_as_earlier_release(MemoryDisks& disks, std::uint64_t mask) {
    Attached attached(disks, mask);
    Catalog catalog(attached, kArray);
    Index index = catalog.index();
    index.departures.clear();
    catalog.commit(index);
}

TEST(History, HalvesThatEachWentOnAreRefusedByName) {
    for (const bool earlier_release : {false, true}) {
        MemoryDisks disks = make_array({8 * kMiB, 8 * kMiB});
        add_title(disks, "both");
        for (const std::uint64_t half : {1, 2}) {
            load_on(disks, half, half == 1 ? "left" : "right");
            if (earlier_release) {
                commit_as_earlier_release(disks, half);
            }
        }
        EXPECT_THAT(refusal_of(disks),
                    AllOf(HasSubstr("on disk0, and has the only copy of 'left'."),
                          HasSubstr("on disk1, and has the only copy of 'right'."),
                          HasSubstr("array split")));
    }
}

TEST(History, HalvesThatEachReplacedTheOtherAreRefused) {
    MemoryDisks disks = make_array({8 * kMiB, 8 * kMiB});
    MemoryDisks other = disks;
    for (auto [half, absent] : {std::pair(&disks, 1), std::pair(&other, 0)}) {
        MemoryDisks replacement({8 * kMiB});
        half->dead = absent;
        rebuild_onto(*half, absent, replacement);
        swap_in(*half, absent, replacement);
        add_title(*half, std::to_string(absent));
    }
    for (const std::uint16_t stranger : {0, 1}) {
        MemoryDisks mixed = disks;
        mixed.copy_disk(1, other, stranger);
        EXPECT_THAT(refusal_of(mixed), HasSubstr("two histories")) << stranger;
    }
}

// Each disk's history is followed here as a list of the commits that it has had.
TEST(History, DisksAreRefusedExactlyWhenTheirHistoriesHaveForked) {
    int refusals = 0;
    for (unsigned seed = 0; seed < 40; ++seed) {
        std::mt19937 random(seed);
        MemoryDisks disks = make_array(std::vector(3, 8 * kMiB));
        std::array<std::string, 3> histories;
        for (char step = 'a'; step < 'h'; ++step) {
            const std::uint64_t mask = std::min<std::uint64_t>(7, 1 + random() % 8);
            std::array<std::string, 3> seen;
            for (std::size_t disk = 0; disk < 3; ++disk) {
                seen.at(disk) = (mask & disk_bit(disk)) != 0 ? histories.at(disk) : "";
            }
            const std::string longest = std::ranges::max(seen, {}, &std::string::size);
            const bool forked = !std::ranges::all_of(
                seen, [&](const std::string& one) { return longest.starts_with(one); });
            Assembly assembly;
            const std::string outcome = message_of([&] { assembly = assemble_from(disks, mask); });
            ASSERT_THAT(outcome, HasSubstr(forked ? "two histories" : "no error")) << seed << step;
            refusals += forked ? 1 : 0;
            if (forked) {
                continue;
            }
            ASSERT_EQ(assembly.absences.size(), 3U - std::popcount(mask)) << seed << step;
            load_on(disks, mask, {step});
            for (std::size_t disk = 0; disk < 3; ++disk) {
                histories.at(disk) =
                    (mask & disk_bit(disk)) != 0 ? longest + step : histories.at(disk);
            }
            if (mask == 7) {
                EXPECT_EQ(check_array(disks).size(), longest.size() + 1) << seed << step;
            }
        }
    }
    EXPECT_GT(refusals, 20);
}

class Returning : public testing::Test {
protected:
    Returning() {
        add_title(disks_, "before");
        add_title(disks_, "removed");
    }

    MemoryDisks disks_ = make_array(std::vector(3, 8 * kMiB));
    std::mt19937 random_{1};
};

TEST_F(Returning, ADiskNeedsOnlyTheCatalogAndAPowerCutAtAnyStepLosesNothing) {
    disks_.dead = 1;
    remove_title(disks_, "removed");
    add_title(disks_, "while away");
    disks_.dead.reset();
    const std::uint64_t written = disks_.bytes_written();
    const auto rejoin = [](Disks& disks) { Catalog(disks, kArray).recover(); };
    at_every_step(disks_, rejoin, [&](MemoryDisks& disks, bool done) {
        EXPECT_LE(disks.bytes_written() - written, 3 * 3 * SBVS_ALIGN);
        for (int cut = 0; cut < 8; ++cut) {
            MemoryDisks after = disks;
            after.cut_power(random_);
            EXPECT_THAT(assemble_from(after, 7).absences, IsEmpty());
            EXPECT_TRUE(!done || !Catalog(after, kArray).index().members[1].left_out);
            rejoin(after);
            EXPECT_THAT(check_array(after), ElementsAre("before", "while away"));
        }
    });
}

// Nobody was told of the cut commit, so it is no history to keep.
TEST_F(Returning, ACommitThatWasCutShortIsNoSecondHistory) {
    for (const std::uint64_t first : {7, 3}) {
        const auto load = [&](Disks& disks) { load_on(disks, first, "cut"); };
        at_every_step(disks_, load, [&](MemoryDisks& disks, bool) {
            disks.cut_power(random_);
            if (assemble_from(disks, 6).absences.size() == 1) {
                load_on(disks, 6, "later");
                EXPECT_EQ(refusal_of(disks), "no error");
            }
        });
    }
}

TEST_F(Returning, AnOldCopyOfADiskIsRebuiltOnlyWhereItIsBehind) {
    MemoryDisks copy({8 * kMiB});
    add_title(disks_, "large", {std::vector(30, 8U)});
    copy.copy_disk(0, disks_, 2);
    add_title(disks_, "later", {{1, 1, 1}}, {}, Redundancy::kMirror);
    disks_.dead = 2;
    EXPECT_EQ(rebuild_onto(disks_, 2, copy), 0U);
    EXPECT_LT(copy.bytes_written(), 16 * SBVS_ALIGN);
    swap_in(disks_, 2, copy);
    EXPECT_THAT(check_array(disks_), ElementsAre("before", "large", "later", "removed"));
}

}  // namespace
}  // namespace sbvs::catalog::test
