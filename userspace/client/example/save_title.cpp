// SPDX-License-Identifier: GPL-2.0
// Writes a title to standard output, from the start or from a position in seconds:
//
//     c++ -std=c++17 save_title.cpp -o save_title $(pkg-config --cflags --libs sbvs-client)
//     ./save_title rtsp://server:8554/film 90 | mpv -

#include <cstdlib>
#include <iostream>
#include <sbvs/viewer.hpp>
#include <vector>

namespace {

void save(const char* url, double start) {
    sbvs::client::Viewer viewer(url);
    std::vector<char> data(viewer.buffer_size());
    viewer.seek(start);
    viewer.play();

    // However slowly the output is taken, nothing is lost: the server is asked to wait.
    for (sbvs::client::Chunk chunk; !chunk.end && std::cout;) {
        chunk = viewer.read(data.data(), data.size());
        std::cout.write(data.data(), static_cast<std::streamsize>(chunk.size)).flush();
    }

    const auto statistics = viewer.statistics();
    std::cerr << viewer.title().name << ": " << statistics.packets << " packets, "
              << statistics.lost_packets << " lost\n";
}

}  // namespace

int main(int argc, char** argv) {
    if (argc < 2 || argc > 3) {
        std::cerr << "Usage: save_title URL [SECONDS] >FILE\n";
        return 2;
    }
    try {
        save(argv[1], argc == 3 ? std::atof(argv[2]) : 0);
        return std::cout ? 0 : 1;
    } catch (const sbvs::client::Refused& refusal) {
        std::cerr << "The server is full: " << refusal.what() << '\n';
        return 3;
    } catch (const sbvs::client::Failure& failure) {
        std::cerr << failure.what() << '\n';
        return 1;
    }
}
