format: 1
datasets:
  town:
    generate: {depot: [600, -900]}
services:
  town: {select: {window: "09:00-17:00"}}
