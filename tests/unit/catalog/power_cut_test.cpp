// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

namespace sbvs::catalog::test {
namespace {

using testing::AnyOf;
using Change = std::function<void(Disks&)>;

constexpr int kCutsAtEachStep = 8;

class PowerCut : public testing::TestWithParam<std::size_t> {
protected:
    PowerCut() {
        add_title(start_, "a");
        add_title(start_, "b");
    }

    Names after_cut(MemoryDisks disks) {
        disks.cut_power(random_);
        return check_array(disks);
    }

    void expect_atomic(const Change& change, const Names& after) {
        const Names before = check_array(start_);
        std::set<Names> seen_midway;
        at_every_step(start_, change, [&](MemoryDisks& disks, bool done) {
            EXPECT_THAT(check_array(disks), AnyOf(before, after));
            for (int cut = 0; cut < kCutsAtEachStep; ++cut) {
                const Names names = after_cut(disks);
                if (done) {
                    EXPECT_EQ(names, after);
                } else {
                    seen_midway.insert(names);
                }
            }
        });
        EXPECT_EQ(seen_midway, (std::set{before, after}));
    }

    MemoryDisks start_ = make_array(std::vector(GetParam(), 8 * kMiB));
    std::mt19937 random_{1};
};

TEST_P(PowerCut, AnAddIsWholeOrAbsent) {
    expect_atomic([](Disks& disks) { add_title(disks, "c"); }, {"a", "b", "c"});
}

TEST_P(PowerCut, ARemovalIsWholeOrAbsent) {
    expect_atomic([](Disks& disks) { remove_title(disks, "a"); }, {"b"});
}

// The killed removal may look done and yet not be on the disks. If the add took the space on
// trust, the cut would bring the title back with its blocks overwritten.
TEST_P(PowerCut, DuringAnAddAfterAKilledRemoval) {
    const Change remove = [](Disks& disks) { remove_title(disks, "a"); };
    const Change add = [](Disks& disks) { add_title(disks, "c"); };
    at_every_step(start_, remove, [&](MemoryDisks& killed, bool) {
        at_every_step(killed, add, [&](MemoryDisks& disks, bool done) {
            const Names names = after_cut(disks);
            EXPECT_THAT(names, testing::Contains("b"));
            EXPECT_TRUE(!done || names.back() == "c");
        });
    });
}

TEST_P(PowerCut, TwiceInARow) {
    const Change first = [](Disks& disks) { add_title(disks, "c"); };
    const Change second = [](Disks& disks) { remove_title(disks, "b"); };
    at_every_step(start_, first, [&](MemoryDisks& once, bool) {
        once.cut_power(random_);
        const Names before = check_array(once);
        Names after = before;
        std::erase(after, "b");
        at_every_step(once, second, [&](MemoryDisks& twice, bool) {
            EXPECT_THAT(after_cut(twice), AnyOf(before, after));
        });
    });
}

TEST_P(PowerCut, ACutCreationGivesAnEmptyArrayOrNone) {
    const std::vector sizes(GetParam(), 8 * kMiB);
    const Change create = [&](Disks& disks) { Catalog::create(disks, make_index(sizes)); };
    at_every_step(MemoryDisks(sizes), create, [&](MemoryDisks& disks, bool done) {
        disks.cut_power(random_);
        const std::string outcome = message_of([&] { EXPECT_EQ(check_array(disks), Names{}); });
        if (done || candidates(disks).size() == sizes.size()) {
            EXPECT_EQ(outcome, "no error");
        } else {
            EXPECT_THAT(outcome, testing::ContainsRegex("is missing|has a readable label"));
        }
    });
}

INSTANTIATE_TEST_SUITE_P(Disks, PowerCut, testing::Values(1, 3));

}  // namespace
}  // namespace sbvs::catalog::test
