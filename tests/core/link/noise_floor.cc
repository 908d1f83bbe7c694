// SPDX-License-Identifier: GPL-3.0-or-later
#include "trial.h"

#include <noise_floor.h>

#include <cmath>

void run_noise_floor(Trial& trial)
{
    for (const double frames : {0.0, 16.5, 100.0}) {
        NoiseFloor floor(frames, 0.07);
        for (const float level : {1.0F, 10.0F, 0.1F}) {
            for (const float noise : trial.numbers(150, 0.1F)) {
                floor.add(std::abs(trial.spoilt(level * (1 + noise))));
                require(floor.value() >= 0 && floor.deviation() > 0, "the floor is no number");
            }
            require(!trial.is(Input::sound) || std::abs(floor.value() / level - 1) < 0.1,
                    "the floor does not follow a level that lasts");
        }
    }
}
