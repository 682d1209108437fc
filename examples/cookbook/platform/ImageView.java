package android.widget;

import android.content.Context;
import android.graphics.Canvas;
import android.util.AttributeSet;
import android.view.View;

public class ImageView extends View {
    public ImageView(Context context) {}

    public ImageView(Context context, AttributeSet set) {}

    public ImageView(Context context, AttributeSet set, int attribute) {}

    public ImageView(Context context, AttributeSet set, int attribute, int style) {}

    protected void onDraw(Canvas canvas) {
        throw new RuntimeException("Canvas: trying to use a recycled bitmap");
    }
}
