// SPDX-License-Identifier: GPL-2.0
#include "plan/drive.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <random>
#include <vector>

#include "util/error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::plan {
namespace {

constexpr double kSecondNs = 1e9;
constexpr const char* kUsualDrive = "hdd7200";

// Rates are in bytes a second, and times in seconds.
struct Figures {
    std::optional<double> size, rpm, seek, overhead, rate, inner_rate;
};

double within(double value, double least, double most, std::string_view figure,
              std::string_view range) {
    if (!(value >= least && value <= most)) {
        throw BadInput("{} is out of range; give {}", quote(figure), range);
    }
    return value;
}

double parse_rpm(std::string_view figure, std::string_view text) {
    unsigned rpm = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), rpm);
    const bool whole = error == std::errc{} && end == text.end();
    return whole && rpm == 0
               ? 0
               : within(whole ? rpm : 0, 1000, 30000, figure, "1000 to 30000, or 0 for flash");
}

void read_figure(Figures& figures, std::string_view figure) {
    const std::string_view key = figure.substr(0, figure.find('='));
    const std::string_view value = figure.substr(std::min(key.size() + 1, figure.size()));
    if (key == "size") {
        figures.size = within(parse_size(value), 8 << 20, 1e14, figure, "8M to 100TB");
    } else if (key == "rpm") {
        figures.rpm = parse_rpm(figure, value);
    } else if (key == "seek") {
        figures.seek = within(to_seconds(parse_time(value)), 1e-4, 0.2, figure, "0.1ms to 200ms");
    } else if (key == "overhead") {
        figures.overhead = within(to_seconds(parse_time(value)), 0, 0.2, figure, "0 to 200ms");
    } else if (key == "rate" || key == "inner-rate") {
        (key == "rate" ? figures.rate : figures.inner_rate) =
            within(parse_rate(value) / 8.0, 5e5, 1e11, figure, "0.5MB/s to 100GB/s");
    } else {
        throw BadInput("{} is not one of size=, rpm=, seek=, overhead=, rate= and inner-rate=",
                       quote(figure));
    }
}

// Of a long read, which pays for a head switch after each track.
double track_seconds(const sbvs_drive_profile& drive) {
    return (drive.rotation_ns + drive.head_switch_ns) / kSecondNs;
}

double rate_of(const sbvs_drive_profile& drive, u32 track_sectors) {
    return track_sectors * double{SBVS_SECTOR_SIZE} / track_seconds(drive);
}

// What a data sheet leaves out keeps its proportion to what it gives.
void change_platters(sbvs_drive_profile& drive, const Figures& figures) {
    const double outer = figures.rate.value_or(rate_of(drive, drive.outer_track_sectors));
    const double inner =
        figures.inner_rate.value_or(outer * drive.inner_track_sectors / drive.outer_track_sectors);
    if (inner > outer) {
        throw BadInput("inner-rate is above rate, which is that of the fastest zone; swap them");
    }
    if (figures.rpm) {
        const double turn_ns = 60 * kSecondNs / *figures.rpm;
        drive.head_switch_ns = std::lround(drive.head_switch_ns * turn_ns / drive.rotation_ns);
        drive.rotation_ns = std::lround(turn_ns);
    }
    if (figures.seek) {
        const double factor = *figures.seek * kSecondNs / drive.average_seek_ns;
        for (u32* seek_ns :
             {&drive.shortest_seek_ns, &drive.average_seek_ns, &drive.longest_seek_ns}) {
            *seek_ns = std::lround(*seek_ns * factor);
        }
    }
    drive.outer_track_sectors = std::lround(outer * track_seconds(drive) / SBVS_SECTOR_SIZE);
    drive.inner_track_sectors =
        std::max(1L, std::lround(inner * track_seconds(drive) / SBVS_SECTOR_SIZE));
    if (figures.inner_rate) {
        drive.nr_zones = std::max<u32>(drive.nr_zones, SBVS_NR_ZONES);
    }
    drive.bus_rate = std::max<u64>(drive.bus_rate, figures.rate.value_or(0));
}

void change(sbvs_drive_profile& drive, const Figures& figures) {
    if (figures.size) {
        drive.sectors = static_cast<u64>(*figures.size) / SBVS_SECTOR_SIZE;
    }
    if (figures.overhead) {
        drive.command_ns = std::lround(*figures.overhead * kSecondNs);
    }
    if (drive.rotation_ns && figures.rpm != 0) {
        change_platters(drive, figures);
        return;
    }
    if (figures.seek || figures.inner_rate || figures.rpm > 0) {
        throw BadInput("flash has no rpm, seek or inner-rate; start from {} instead", kUsualDrive);
    }
    drive.rotation_ns = 0;
    drive.bus_rate = figures.rate.value_or(drive.bus_rate);
}

// The mean time of a sorted sweep of `count` small reads across the disk.
double sweep_ns(sbvs_drive& drive, std::size_t count) {
    constexpr std::size_t kReads = 4096;
    constexpr u32 kSectors = SBVS_ALIGN / SBVS_SECTOR_SIZE;
    std::mt19937_64 random(count);
    std::vector<u64> sectors(count);
    const u64 start_ns = drive.passed_ns;
    u64 now_ns = start_ns;
    for (std::size_t done = 0; done < kReads; done += count) {
        std::ranges::generate(sectors, [&] { return random() % (drive.sectors - kSectors); });
        std::ranges::sort(sectors);
        for (const u64 sector : sectors) {
            now_ns = sbvs_drive_serve(&drive, now_ns, sector, kSectors);
        }
    }
    return static_cast<double>(now_ns - start_ns) * count / kReads;
}

}  // namespace

sbvs_drive_profile usual_drive() {
    return *sbvs_drive_profile_find(kUsualDrive);
}

std::string drive_names() {
    std::string names;
    for (u32 i = 0; const sbvs_drive_profile* profile = sbvs_drive_profile_at(i); ++i) {
        names += (i == 0 ? "" : ", ") + std::string(profile->name);
    }
    return names;
}

sbvs_drive_profile parse_drive(std::string_view text) {
    std::optional<std::string> name;
    Figures figures;
    for (std::size_t start = 0; start <= text.size();) {
        const std::string_view part = text.substr(start, text.find(',', start) - start);
        if (start == 0 && part.find('=') == std::string_view::npos) {
            name = part;
        } else {
            read_figure(figures, part);
        }
        start += part.size() + 1;
    }
    const sbvs_drive_profile* base =
        sbvs_drive_profile_find(name.value_or(figures.rpm == 0 ? "ssd" : kUsualDrive).c_str());
    if (!base) {
        throw BadInput("there is no drive {}; choose from {}, or give figures such as rpm=7200",
                       quote(*name), drive_names());
    }
    sbvs_drive_profile drive = *base;
    change(drive, figures);
    if (!name) {
        drive.name = drive.rotation_ns ? "disk" : "flash";
    }
    return drive;
}

sbvs_disk_model measure_drive(const sbvs_drive_profile& profile) {
    constexpr std::size_t kShortSweep = 16;
    constexpr std::size_t kLongSweep = 64;
    sbvs_drive drive;
    sbvs_drive_init(&drive, &profile, profile.sectors, 0);

    sbvs_disk_model model{.rate = UINT64_MAX, .rotation_us = profile.rotation_ns / 1000};
    for (u64 zone = 0; zone < SBVS_NR_ZONES; ++zone) {
        const u64 middle = profile.sectors * (2 * zone + 1) / (2 * SBVS_NR_ZONES);
        model.zone_rate[zone] = std::min(sbvs_drive_rate(&drive, middle), profile.bus_rate);
        model.rate = std::min(model.rate, model.zone_rate[zone]);
    }
    const double short_ns = sweep_ns(drive, kShortSweep);
    const double read_ns = (sweep_ns(drive, kLongSweep) - short_ns) / (kLongSweep - kShortSweep);
    const u64 middle_rate = model.zone_rate[SBVS_NR_ZONES / 2];
    const double page_ns = SBVS_ALIGN * kSecondNs / middle_rate;
    model.access_us = std::lround(std::max(read_ns - page_ns, 0.0) / 1000);
    model.sweep_us = std::lround(std::max(short_ns - kShortSweep * read_ns, 0.0) / 1000);
    sbvs_model_prepare(&model, profile.sectors);
    return model;
}

}  // namespace sbvs::plan
