"""From a file as people save it to a panel: source -> table -> rows -> observations -> grid."""
