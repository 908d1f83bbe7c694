// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <vector>

namespace gr::secprec
{

/// A connection to the air, over a Unix socket. Each way, a message is two 32-bit lengths, a line
/// of words, and a block of samples.
class AirLink
{
public:
    struct Block {
        const void* data;
        std::size_t bytes;
    };

    /// Throws std::runtime_error if no air is there, or it has no such station.
    AirLink(const std::string& path, const std::string& station);
    ~AirLink();
    AirLink(const AirLink&) = delete;
    AirLink& operator=(const AirLink&) = delete;

    /// Returns the answer's words, and puts its samples in `samples`. Throws if the air has gone.
    std::string ask(const std::string& words, const std::vector<Block>& blocks = {},
                    void* samples = nullptr, std::size_t capacity = 0);

private:
    void write_all(const void* data, std::size_t bytes) const;
    void read_all(void* data, std::size_t bytes) const;

    int d_socket;
    std::mutex d_mutex;
};

} // namespace gr::secprec
